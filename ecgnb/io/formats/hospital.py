"""The formats of hospital carts and Holter recorders, which ecgdatakit reads.

These files name the patient. Only the samples, the leads and the time of acquisition are taken
from them, and nothing that the library says is passed on.
"""

import re
import warnings
from pathlib import Path

import numpy as np
from ecgdatakit import ChecksumWarning, FileParser

from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.columns import Channel, Table, check_size, ecg_channels, precision
from ecgnb.recording import TWELVE_LEADS

# The other limb leads, as so much of I and so much of II (Einthoven and Goldberger).
DERIVED = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
WHOLE_SHARE = 0.9  # of the longest lead; a shorter one is a printout's few seconds

Leads = list[tuple[Channel, np.ndarray]]


def read(path: Path, lead: str | None) -> Table:
    with warnings.catch_warnings(record=True, action="always") as caught:
        record = FileParser.parse(path)
    stored = [each for each in record.leads if len(each.samples) and each.sampling_rate]
    if not stored:
        raise InputError("it holds no waveform")
    leads = [
        (
            Channel(_label(each.label, n), "" if each.is_raw else each.units, each.sampling_rate),
            each.samples,
        )
        for n, each in enumerate(stored, 1)
    ]
    leads = _in_standard_order(_with_limb_leads(leads))
    chosen, notes = ecg_channels([channel for channel, _ in leads], lead)
    length, fs = max(len(leads[n][1]) for n in chosen), float(leads[chosen[0]][0].fs)
    check_size(length, len(chosen), fs)
    whole = [n for n in chosen if len(leads[n][1]) > WHOLE_SHARE * length]
    if len(whole) < len(chosen):
        notes.append(f"{len(chosen) - len(whole)} lead(s) cover only part of it, and were left out")
    length = min(len(leads[n][1]) for n in whole)
    for warning in caught or []:
        if issubclass(warning.category, ChecksumWarning):
            notes.append("its checksum does not match its content")
        elif re.search("(?i)truncat|incomplete", str(warning.message)):
            notes.append("it seems to be cut short")
    columns = [
        leads[n][0].column(leads[n][1][:length].astype(precision(length), copy=False))
        for n in whole
    ]
    return Table(
        columns, fs, list(dict.fromkeys(notes)), chosen=True, start_time=record.recording.date
    )


def _label(text: str, number: int) -> str:
    """A label is free text in some formats, so only a known one is repeated."""
    if text in ("X", "Y", "Z", "ES", "AS", "AI", "-aVR"):
        return f"ECG {text.replace('-aVR', 'inverted')}"
    if name := words.lead_name(words.spelt_out(text)):
        return words.spelt_out(name)
    return f"other signal {number}" if words.is_other_signal(text) else f"ECG {number}"


def _with_limb_leads(leads: Leads) -> Leads:
    """Of twelve leads only eight are independent, and many carts store no more."""
    named = {channel.label: (channel, values) for channel, values in reversed(leads)}
    if not set(TWELVE_LEADS) - set(DERIVED) <= set(named):
        return leads
    (first, one), (second, two) = named["I"], named["II"]
    if (first.unit, first.fs, len(one)) != (second.unit, second.fs, len(two)):
        return leads
    return leads + [
        (Channel(name, first.unit, first.fs), a * one + b * two)
        for name, (a, b) in DERIVED.items()
        if name not in named
    ]


def _in_standard_order(leads: Leads) -> Leads:
    """Of two leads with one name, as a printout's short one and its rhythm strip, the longer."""
    longest = {each[0].label: each for each in sorted(leads, key=lambda each: len(each[1]))}
    order = [*TWELVE_LEADS, *(channel.label for channel, _ in leads)]
    return sorted(longest.values(), key=lambda each: order.index(each[0].label))
