"""What the words in a heading or a header line mean, in the languages that devices write."""

import re
import unicodedata

from ecgnb.recording import TWELVE_LEADS

_MV = {
    1000.0: "v|volts?|в|вольт",
    1.0: "mv|millivolts?|мв",
    0.001: "uv|μv|[µu]?microvolts?|mikrovolts?|mcv|mkv|мкв|\\?v",
}
_SECONDS = {
    60.0: "min|minutes?|хв|мин",
    1.0: "s|sec|secs|seconds?|sek|sekunden|seg|segundos|secondes|с|сек|секунд[иы]|秒",
    1e-3: "ms|msec|millis|milliseconds?|millisekunden|мс|毫秒",
    1e-6: "us|μs|usec|microseconds?|мкс",
    1e-9: "ns|nanoseconds?|нс",
}
_LEAD = r"ml ?i{1,3}|i{1,3}|av[rlf]|v[1-9]r?|mcl ?\d|cm ?\d|d[123]"
_ECG = r"ecg|ekg|екг|экг|cardiogra|心电|心電|심전도"
_OTHER = (
    r"acc|gyr|magn|resp|ppg|pleth|spo2|sao2|temp(?!s\b|o\b)|eeg|eog|emg|eda|gsr|flow|snore|thor|abd"
    r"|press|\babp\b|\bbp\b|\bart\b|mark|event|annot|label|trigger|status|batt|\bid\b|quality"
)
_HZ = r"k?hz|hertz|гц|герц|赫兹|赫茲|ヘルツ|헤르츠|sps|samples?/s"
_SAMPLING = (
    r"sampl|\bfs\b|\bsr\b|srate|sfreq|abtast|messrate|chantillon|muestreo|campion|amostr|bemonster"
    r"|pr[oó]bk|vzork|дискрет|вибірк|выборк|采样|取樣|サンプ|샘플"
)
_NOT_SAMPLING = r"filt|notch|pass|mains|line|band|cut|heart|netz|фільтр|фильтр|\b[hl]pf?\b"
_PERSONAL = (
    r"name|\bnom\b|nombre|patient|pacient|subject|birth|\bdob\b|geburt"
    r"|ім.я|имя|піб|фио|пац[иі]|рожд|народж"
)


def folded(text: str) -> str:
    """Lower case, with one spelling of µ, and with underscores as spaces."""
    return unicodedata.normalize("NFKC", text).casefold().replace("_", " ").strip(" \t\"'#")


def _unit(text: str, table: dict[float, str]) -> float | None:
    for word in reversed(re.findall(r"\??[^\W\d]+", folded(text)) if text else []):
        for size, names in table.items():
            if re.fullmatch(names, word):
                return size
    return None


def millivolts(text: str) -> float | None:
    """How many mV the unit in this text is. The V of lead V1 is not a unit."""
    text = re.sub(r"(?i)\b([muµμ])[ _]v\b", r"\1v", text.replace("_", " "))
    return _unit(re.sub(r"(?i)\bv ?\d+", " ", text), _MV)


def seconds(text: str) -> float | None:
    return _unit(text, _SECONDS)


def lead_name(heading: str) -> str | None:
    """The standard name of the lead that a heading names, such as aVR for "ECG AVR (mV)"."""
    found = re.search(rf"(?<![^\W_])(?:{_LEAD})(?![^\W_])", folded(heading).replace("і", "i"))
    if found is None:
        return None
    return {name.lower(): name for name in TWELVE_LEADS}.get(found[0], found[0].upper())


def is_ecg(heading: str) -> bool:
    named = re.search(_ECG, folded(heading)) is not None
    return named or (lead_name(heading) is not None and not is_other_signal(heading))


def is_other_signal(heading: str) -> bool:
    return re.search(_OTHER, folded(heading)) is not None or is_heart_rate(heading)


def is_intervals(heading: str) -> bool:
    return (
        re.search(r"\b(r-?ri?|nni?|ibi)\b|interval|інтервал|интервал", folded(heading)) is not None
    )


def is_heart_rate(heading: str) -> bool:
    return re.search(r"\bhr\b|bpm|heart ?rate|puls|herzfreq|чсс|пульс", folded(heading)) is not None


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
            # A language that we do not know. Filters are set at 150 Hz at most, and so is the
            # mains.
            rate = _hertz(found[1], found[2])
            if rate > 150 and not re.search(_NOT_SAMPLING, line):
                bare.add(rate)
    return named or bare


def _hertz(number: str, unit: str | None) -> float:
    value = float(number.replace(",", "."))
    return value * 1000 if unit == "khz" or re.fullmatch(r"[1-9][.,]\d00", number) else value
