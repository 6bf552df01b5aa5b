"""What the words in a heading or a header line mean, in the languages that devices write."""

import re
import unicodedata

from ecgnb.recording import TWELVE_LEADS

_MV = {
    1000.0: "v|volts?|в|вольт",
    1.0: "mv|millivolts?|мв",
    0.001: "uv|â?μv|[µu]?microvolts?|mikrovolts?|mcv|mkv|мкв|\\?v",
    1e-6: "nv|nanovolts?",
}
_SECONDS = {
    60.0: "min|minutes?|хв|мин",
    1.0: "s|sec|secs|seconds?|sek|sekunden|seg|segundos|secondes|с|сек|секунд[иы]|秒",
    1e-3: "ms|msec|millis|milliseconds?|millisekunden|мс|毫秒",
    1e-6: "us|μs|usec|microseconds?|мкс",
    1e-9: "ns|nanoseconds?|нс",
}
_LEAD = r"ml ?i{1,3}|i{1,3}|av[rlf]|v[1-9]r?|mcl(?: ?\d)?|c[mcs] ?\d|ml[1-9]|d[123]|(?<=lead )v"
_ECG = r"ecg|ekg|екг|экг|cardiogra|心电|心電|심전도"
_LEAD_WORDS = r"[iі]+$|lead|limb|einthoven|abl|d[eé]riv|afleid|odprow|відвед|отвед|raw|filt"
_OTHER = (
    r"acc|gyr|magn|resp|ppg|pleth|spo2|sao2|temp(?!s\b|o\b)|eeg|eog|emg|eda|gsr|flow|snore|thor|abd"
    r"|press|\babp\b|\bbp\b|\bart\b|mark|event|annot|label|trigger|status|batt|\bid\b|quality"
    r"|\blegs?\b|\bchin\b|breath|\bbvp\b|\bcvp\b|\bpap\b|\bicp\b|co2"
)
_DERIVED = r"\b(resp|status\d?|quality|rate|hr|peaks?|phase|onsets|offsets|time|timestamps?)\b"
_TIME = r"time|stamp|elapsed|\bt\b|zeit|temps|tiempo|tempo|tijd|czas|час|время|时间|時間"
_HZ = r"k?hz|hertz|гц|герц|赫兹|赫茲|ヘルツ|헤르츠|sps|samples?/s"
_SAMPLING = (
    r"sampl|\bfs\b|\bsr\b|srate|sfreq|abtast|messrate|chantillon|muestreo|campion|amostr|bemonster"
    r"|pr[oó]bk|vzork|дискрет|вибірк|выборк|采样|取樣|サンプ|샘플"
)
_NOT_SAMPLING = r"filt|notch|pass|mains|line|band|cut|heart|netz|фільтр|фильтр|\b[hl]pf?\b"
_PERSONAL = (
    r"name|\bnom\b|nombre|patient|pacient|subject|birth|\bdob\b|geburt|\bborn\b"
    r"|naissance|nacimiento|nasci|geboorte|urodz|narozen|födelse|fødsel|出生|生年|생년"
    r"|ім.я|имя|піб|фио|пац[иі]|рожд|народж"
)
_SUMMARY = (
    r"(grand |sub-?)?totale?s?|sum(me|a)?|gesamt|mean|average|avg|median|mittelwert|moyenne"
    r"|разом|всього|усього|итого|всего|合计|合計"
)
HIGHEST_FILTER_HZ = 150  # a frequency up to this may be a filter's or the mains', and not the rate


def folded(text: object) -> str:
    """Lower case, with one spelling of µ, and with underscores as spaces."""
    return unicodedata.normalize("NFKC", str(text)).casefold().replace("_", " ").strip(" \t\"'#")


def _unit(text: str, table: dict[float, str]) -> float | None:
    for word in reversed(re.findall(r"\??[^\W\d]+", folded(text)) if text else []):
        for size, names in table.items():
            if re.fullmatch(names, word):
                return size
    return None


def millivolts(text: str) -> float | None:
    """How many mV the unit in this text is. The V of lead V1, or of RA-V, is not a unit."""
    text = re.sub(r"(?i)\b([muµμ])[ _]v\b", r"\1v", text.replace("_", " "))
    return _unit(re.sub(r"(?i)\bv ?\d+|\b(lead |[rl][al]-)v\b|\bv-[rl][al]\b", " ", text), _MV)


def seconds(text: str) -> float | None:
    return _unit(text, _SECONDS)


def lead_name(heading: object) -> str | None:
    """The standard name of the lead that a heading names, such as aVR for "ECG AVR (mV)"."""
    found = re.search(rf"(?<![^\W_])(?:{_LEAD})(?![^\W_])", folded(heading).replace("і", "i"))
    if found is None:
        return None
    return {name.lower(): name for name in TWELVE_LEADS}.get(found[0], found[0].upper())


def spelt_out(heading: str) -> str:
    """A monitor calls its chest lead V, which alone would be taken for the unit."""
    return re.sub(
        r"(?i)^\s*(ecg[ _-]+(lead[ _])?)?v(?=\s*$|[\s_,(\[]+[muµμ]?v\b)", "lead V", heading
    )


def is_ecg(heading: object) -> bool:
    """The waveform itself, and not something measured from it, such as "ECG_Rate"."""
    text = folded(heading)
    if re.search(_DERIVED, text) or names_beat_intervals(text):
        return False
    return bool(re.search(_ECG, text) or (lead_name(text) and not is_other_signal(text)))


def find_leads(headings: list[str]) -> list[int]:
    """The positions of those that name an ECG, each judged beside the others.

    D1 to D3 are leads in French, but in a longer series they are scalp electrodes or switches.
    Beside a channel that is called ECG, they and the likes of "Sensor II" are something else too.
    """
    texts = [folded(heading) for heading in headings]
    stated = any(re.search(_ECG, text) and is_ecg(text) for text in texts)
    in_series = sum(re.match(r"d\d", text) is not None for text in texts) > 3
    has_chest_leads = any(re.search(r"\b(av[rlf]|v[1-6])\b", text) for text in texts)

    def is_something_else(text: str) -> bool:
        name = lead_name(text) or ""
        if re.search(_ECG, text) or not re.fullmatch(r"D\d|I+", name):
            return False
        if name.startswith("D"):
            return in_series or (stated and not has_chest_leads)
        rest = [word for word in re.findall(r"[^\W\d]{2,}", text) if not millivolts(word)]
        return stated and not all(re.match(_LEAD_WORDS, word) for word in rest)

    return [n for n, text in enumerate(texts) if is_ecg(text) and not is_something_else(text)]


def is_other_signal(heading: str) -> bool:
    return re.search(_OTHER, folded(heading)) is not None or is_heart_rate(heading)


def is_time(heading: str) -> bool:
    return re.search(_TIME, folded(heading)) is not None or seconds(heading) is not None


def is_beat_position(heading: str) -> bool:
    return re.search(r"peak|beat|qrs|\br[ -]?(wave|time|loc)", folded(heading)) is not None


def is_peak_height(heading: str) -> bool:
    return is_ecg(heading) or re.search(r"\bamp|height|peak", folded(heading)) is not None


def is_class(heading: str) -> bool:
    pattern = r"class|type|label|symbol|\bann|beat|code|kind|клас|тип"
    return re.search(pattern, folded(heading)) is not None


def is_sample_number(heading: str) -> bool:
    return re.search(r"sampl|ind(ex|ices)|\bidx\b", folded(heading)) is not None


def names_beat_intervals(heading: str) -> bool:
    pattern = (
        r"\b(r[- ]?(to[- ])?r|nn|ibi|ppi)(i|s|is|ms|int\w*|data|values?|list|\d)?\b"
        r"|inter-? ?beat|heart ?period|tachogram|beat[- ]to[- ]beat"
    )
    return re.search(pattern, folded(heading)) is not None


def is_intervals(heading: str) -> bool:
    text = folded(heading)
    if re.search(r"breath|resp|sampl|\b(qtc?|pr|pq|qrs)\b|bpm|/min", text):
        return False
    return names_beat_intervals(text) or bool(re.search(r"interval|[іи]нтервал", text))


def is_heart_rate(heading: str) -> bool:
    return re.search(r"\bhr\b|bpm|heart ?rate|puls|herzfreq|чсс|пульс", folded(heading)) is not None


def is_pulse_wave(heading: str) -> bool:
    return re.search(r"ppg|pleth|\bbvp\b|pulse ?wave", folded(heading)) is not None


def names_array(lead: str, array: str) -> bool:
    """A field of a struct may be named with or without the struct."""
    return bool(array) and f".{folded(array)}".endswith(f".{folded(lead)}")


def is_summary(cell: object) -> bool:
    return re.fullmatch(rf"({_SUMMARY})( time| duration)?\W*", folded(cell)) is not None


def is_personal(text: str) -> bool:
    return re.search(_PERSONAL, folded(text)) is not None


def stated_rates(lines: list[str]) -> set[float]:
    """Sampling rates in header lines. A filter's frequency is not one."""
    number, named, bare = r"(\d+(?:[.,]\d+)?)", set(), set()
    for line in map(folded, lines):
        if found := re.search(
            rf"(?:{_SAMPLING})\D{{0,40}}?{number}\s*({_HZ})?(?!\s*[mμu]?s\b|[\d.])", line
        ):
            if found[2] or re.search(r"rate|freq|\bfs\b|\bsr\b|hz|частот", found[0]):
                named.add(_hertz(found[1], found[2]))
        elif found := re.fullmatch(rf"\D*?{number}\s*({_HZ})\W*", line):
            # A language that we do not know.
            rate = _hertz(found[1], found[2])
            if rate > HIGHEST_FILTER_HZ and not re.search(_NOT_SAMPLING, line):
                bare.add(rate)
    return named or bare


def _hertz(number: str, unit: str | None) -> float:
    value = float(number.replace(",", "."))
    return value * 1000 if unit == "khz" or re.fullmatch(r"[1-9][.,]\d00", number) else value


def called(lead: str) -> str:
    """A lead as a sentence names it. One without a name is already "lead 1"."""
    return "lead " + lead.removeprefix("lead ")
