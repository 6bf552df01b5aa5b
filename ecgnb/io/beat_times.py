"""Tables with the time of each beat: annotations, and ecgnb's own table once a person edited it."""

from dataclasses import replace

import numpy as np

from ecgnb.beats.series import series_kind
from ecgnb.errors import InputError
from ecgnb.io import stamps, timing, words
from ecgnb.io.beat_classes import UNWATCHED, to_classes
from ecgnb.io.columns import Column, Table
from ecgnb.recording import SHORTEST_RECORDING_S, Intervals

BEAT_S = (0.15, 4)  # the usual interval of any heart
LONG_INTERVAL = 1.5  # times the usual one: a beat may be missing from it
SAME_BEAT_S = 0.002  # rows nearer than this are one beat, listed twice
SAME_MS = 1.0  # within which an interval is unedited; a spreadsheet may have rounded the times
ESCAPE_BEATS = ("e", "j")  # WFDB's symbols for the atrial and the junctional kind

REACH_SLACK_S = 10 * SAME_BEAT_S  # rounding must not make an interval reach back over a beat
FORWARD_SHARE = 0.85  # of steps in a column of times; a few rows may be out of order
LATER_SHARE = 0.9  # of its second half that lies above its first
DISTINCT_SHARE = 0.7  # of steps that must rise: samples may share a stamp, and beats do not
COUNTING_SHARE = 0.9  # of steps that are 1 in a row number
LONGEST_SAMPLE_MS = 30  # with no unit, a step from BEAT_S[1] up to this is a waveform's, in ms
SAME_STEP = 0.002  # relative difference within which steps are alike
UNEVEN_SHARE = 0.2  # of steps that differ by more: a heart's do, and a sampling clock's do not
FEWEST_STEPS = 5  # different ones among a heart's; a rounded sampling clock has fewer
PACKET_ROWS = 200  # over which a strap's clock does not drift
STRIDE_ROWS = 20  # over which the wobble of stamps does not grow, though a mismatch does
SAME_RATE = 0.005  # relative difference between two rates that is not worth a note


def is_saved_table(table: Table) -> bool:
    named = {words.folded(column.heading) for column in table.columns}
    return {"time s", "rr ms"} <= named and (table.labels is not None or "normal" in named)


def from_saved_table(table: Table) -> Intervals:
    """Times rule. The column of intervals may be stale: it marks the gaps, and adds precision."""
    named = {words.folded(column.heading): column.values.astype(float) for column in table.columns}
    times, fs = named["time s"], np.nan
    if "sample" in named:  # an added beat may have only its sample number
        both = np.isfinite(times) & (times > 0) & (named["sample"] > 0)
        if both.any():
            fs = np.median(named["sample"][both] / times[both])
            times = np.where(np.isfinite(times), times, named["sample"] / fs)
    classes = None if table.labels is None else to_classes(table.labels, typed=True)
    rows = _in_order(times, classes)
    times, stated = times[rows], named["rr ms"][rows] / 1000
    # A blank interval is no gap if a later, stale one reaches back over the beat: it was added.
    reach = np.fmin.accumulate((times - stated)[::-1])[::-1]
    added = reach < times - REACH_SLACK_S
    spans = np.diff(times, prepend=np.nan)
    if "normal" in named:  # which is filled in every row that ecgnb wrote
        added |= np.isnan(named["normal"][rows]) & (spans < LONG_INTERVAL * np.nanmedian(spans))
    gap = np.isnan(stated) & ~added
    once = ~(spans < SAME_BEAT_S) | gap  # a gap of unknown length takes no time
    found = _intervals(table, times, classes if classes is None else classes[rows], gap, once)
    ends = rows[once][1:]  # the row of the beat that ends each interval
    if np.isfinite(fs):  # between two beats that were not moved, an interval is finer than a sample
        unmoved = (np.abs(named["time s"] * fs - named["sample"]) < 0.1)[rows[once]]
        fits = np.abs(named["rr ms"][ends] - found.rr_ms) < 1000 / fs
        finer = fits & unmoved[1:] & unmoved[:-1]
        found = replace(found, rr_ms=np.where(finer, named["rr ms"][ends], found.rr_ms))
    if "af" in named and len(known := np.flatnonzero(~np.isnan(af := named["af"][ends]))):
        # An added beat has the rhythm of those around it.
        found = replace(found, af=np.interp(np.arange(len(af)), known, af[known]) > 0.5)
    if "doubted" not in named:  # release 0.1 did not write it
        return found
    unedited = np.abs(named["rr ms"][ends] - found.rr_ms) < SAME_MS
    return replace(found, doubted=np.where(unedited, named["doubted"][ends], np.nan))


def from_beat_times(table: Table, fs: float | None, units_s: float | None) -> Intervals | None:
    """None unless the rows are beats."""
    rising = [column for column in table.columns if _lists_beats(column, table)]
    alone = all(mostly_rises(column.values) for column in table.columns)
    if table.labels is None and not alone:
        rising = [c for c in rising if words.is_beat_position(c.heading) or times_peaks(c, table)]
    if not rising:
        return None
    column = min(rising, key=lambda each: (_counts_samples(each), not words.is_time(each.heading)))
    unit = _unit_s(column, table, fs, units_s)
    if not BEAT_S[0] < _usual_step(column.values) * unit < BEAT_S[1] and not table.chosen:
        return None
    named = table.labels is not None or any(words.is_peak_height(c.heading) for c in table.columns)
    if not named and _beside_false_intervals(column, table):
        table.notes.append("it was read as beats and heights; if those are intervals, head them RR")
    times, start = column.values.astype(float) * unit, stamps.of_column(column)
    if start is not None:
        times = np.where(np.isnan(times), np.nan, timing.elapsed(column) * unit)
        table.start_time = start
    classes = None
    if table.labels is not None:
        classes = to_classes(table.labels)
        if times[0] == 0 and not table.labels[0]:  # the origin, not a beat
            classes[0] = ""
    rows = _in_order(times, classes)
    spans = np.diff(times[rows], prepend=np.nan)
    # A long interval is a gap if a mark of flutter or noise lies in it.
    gap = np.zeros(len(rows) + 1, bool)
    if table.labels is not None:
        gap[np.searchsorted(times[rows], times[np.isin(table.labels, UNWATCHED)])] = True
    gap = gap[:-1] & (spans > LONG_INTERVAL * np.nanmedian(spans))
    classes = classes if classes is None else classes[rows]
    once = ~(spans < SAME_BEAT_S)
    found = _intervals(table, times[rows], classes, gap, once)
    if table.labels is None:
        return found
    # Escape beats and those of atrial flutter are in class N, but the sinus node did not make them.
    escape = np.isin(table.labels[rows[once]], ESCAPE_BEATS)
    not_sinus, af = escape[1:] | escape[:-1], None
    if table.rhythms is not None:
        rhythms = table.rhythms[rows[once][1:]]
        not_sinus, af = not_sinus | (rhythms == "(AFL"), np.isin(rhythms, ("(AFIB", "(AF"))
    return replace(found, af=af, doubted=np.where(not_sinus, 1, np.nan))


def mostly_rises(values: np.ndarray) -> bool:
    known = values[: timing.PROBE][np.isfinite(values[: timing.PROBE])].astype(float)
    if len(known) < 3:
        return False
    steps, half = np.diff(known), len(known) // 2
    # A steady series of intervals repeats its values, but does not keep rising.
    keeps_rising = np.mean(known[half:][:half] > known[:half]) > LATER_SHARE
    return bool(
        np.mean(steps >= 0) >= FORWARD_SHARE
        and (keeps_rising or np.mean(steps > 0) > FORWARD_SHARE)
    )


def _usual_step(values: np.ndarray) -> float:
    steps = np.diff(np.unique(values[np.isfinite(values)].astype(float)))
    return float(np.median(steps)) if len(steps) else 0.0


def _lists_beats(column: Column, table: Table) -> bool:
    """Unlike the times of a waveform, those of beats never repeat, and are uneven or far apart."""
    if table.chosen:
        return True
    probe = column.values[: timing.PROBE]
    if not mostly_rises(probe):
        return False
    steps = np.diff(probe[np.isfinite(probe)].astype(float))
    usual = np.median(steps)
    if np.mean(steps > 0) < DISTINCT_SHARE or np.mean(steps == 1) > COUNTING_SHARE:
        return False
    unit = words.seconds(column.heading)
    far_apart = (
        BEAT_S[0] < usual * unit < BEAT_S[1]
        if unit
        else not BEAT_S[1] <= usual <= LONGEST_SAMPLE_MS
    )
    uneven = np.mean(np.abs(steps - usual) > SAME_STEP * usual) > UNEVEN_SHARE
    beside_ecg = any(words.is_ecg(each.heading) for each in table.columns if each is not column)
    if not far_apart or usual * (unit or 1) <= BEAT_S[0]:
        return False
    if beside_ecg and not unit and not times_peaks(column, table):
        return False
    return bool(uneven or (table.labels is not None and (unit or len(table.columns) == 1)))


def times_peaks(column: Column, table: Table) -> bool:
    """Times that are a beat apart, beside the height of each R peak or the rate of each beat."""
    if _beside_false_intervals(column, table):
        return True
    unit = words.seconds(column.heading)
    steps = np.diff(column.values[: timing.PROBE]) * (unit or 1)
    usual = float(np.nanmedian(steps))
    if words.is_sample_number(column.heading) and not words.is_time(column.heading):
        is_peaks = usual > LONGEST_SAMPLE_MS
    elif words.is_time(column.heading) and BEAT_S[0] < usual < BEAT_S[1]:
        # Without a unit they may be a waveform's, in ms, unless that would be too short to use.
        is_peaks = bool(unit) or float(np.nansum(steps)) / 1000 < SHORTEST_RECORDING_S
    else:
        return False
    for other in table.columns:
        values = other.values[1 : timing.PROBE]
        if words.is_heart_rate(other.heading):
            spread = np.nanmedian(np.abs(steps / usual - 1))
            if np.nanmedian(np.abs(values * steps / 60 - 1)) < spread / 2:
                return True
        elif is_peaks and other is not column and words.is_peak_height(other.heading):
            alike = np.nanstd(values) < abs(np.nanmedian(values)) / 2  # a waveform is not
            if alike and not table.fs:
                return True
    return False


def _beside_false_intervals(times: Column, table: Table) -> bool:
    """Heights near 1 look like intervals, but neither follow the times nor add up to them."""
    others = [each for each in table.columns if not mostly_rises(each.values)]
    passed = timing.elapsed(replace(times, values=times.values[: timing.PROBE]))
    steps = np.diff(passed)
    usual, different = np.median(steps), len(np.unique(steps.round(4)))
    uneven = np.mean(np.abs(steps - usual) > SAME_STEP * usual) > UNEVEN_SHARE
    # A strap sends a packet each second, so its stamps bunch at one point of it, or come together.
    phases = np.exp(2j * np.pi * passed[:PACKET_ROWS] / 1000 ** np.rint(np.log10(usual) / 3))
    packets = abs(phases.mean()) > 0.7 or np.quantile(steps, 0.02) <= usual / 5
    if len(others) != 1 or not uneven or different < FEWEST_STEPS or packets:
        return False
    values = others[0].values[: timing.PROBE].astype(float)
    if "RR" not in (series_kind(values, waveform_expected=False) or "") or table.fs:
        return False
    for part in (values[1:], values[:-1]):  # in any unit, since the times may count samples
        ratios = steps / part / np.nanmedian(steps / part)
        if np.nanmedian(np.abs(ratios - 1)) < np.median(np.abs(steps / usual - 1)) / 2:
            return False
    scale = 1000 ** np.rint(np.log10(usual / np.nanmedian(values)) / 3)
    late, far = passed - scale * np.nancumsum(values), min(STRIDE_ROWS, len(steps) // 2)
    near_error, far_error = (np.quantile(np.abs(late[n:] - late[:-n]), 0.25) for n in (1, far))
    return bool(far_error > 2 * near_error)


def _counts_samples(column: Column) -> bool:
    whole = np.all(np.nan_to_num(column.values) % 1 == 0)
    return bool(whole) and not words.is_time(column.heading)


def _unit_s(column: Column, table: Table, fs: float | None, units_s: float | None) -> float:
    if unit := words.seconds(column.heading):
        return unit
    if not _counts_samples(column) or stamps.of_column(column):
        step = _usual_step(column.values)
        return units_s or min(timing.TIME_UNITS_S, key=lambda unit: abs(np.log(step * unit)))
    named = words.is_sample_number(column.heading)
    if units_s and not named:
        return units_s
    rate = table.fs or fs  # `fs` may be that of the waveform, and annotations can be finer
    if rate is None:
        raise InputError(
            "it lists beats by sample number, and does not state the rate: give it with --fs"
            + "; or, if they are times in ms, pass --units ms" * (not named)
        )
    if fs and abs(fs / rate - 1) > SAME_RATE:
        table.notes.append(f"its beats were timed at its own rate of {rate:g} Hz")
    if not named:
        table.notes.append("it was read as the sample numbers of beats; for times, see --units")
    return 1 / rate


def _in_order(times: np.ndarray, classes: np.ndarray | None) -> np.ndarray:
    """The rows that are beats, by time."""
    rows = np.flatnonzero(np.isfinite(times) & (True if classes is None else classes != ""))
    if len(rows) < 2:
        raise InputError("it marks fewer than two beats")
    return rows[np.argsort(times[rows], kind="stable")]


def _intervals(
    table: Table, times: np.ndarray, classes: np.ndarray | None, gap: np.ndarray, once: np.ndarray
) -> Intervals:
    """`gap` says which beats follow one, and `once` which are not the last beat listed again."""
    notes = [f"{np.sum(~once)} beat(s) were listed twice"] * (not once.all())
    return Intervals(
        np.where(gap[once][1:], np.nan, 1000 * np.diff(times[once])),
        notes=(*table.notes, *notes),
        times_s=times[once],
        classes=None if classes is None else classes[once],
        start_time=table.start_time,
    )
