"""OpenSignals, for BITalino and biosignalsplux: counts, with their meaning as JSON in a comment."""

import json
from dataclasses import replace
from pathlib import Path

from ecgnb.errors import InputError
from ecgnb.io import stamps, text, words
from ecgnb.io.columns import Column, Table, choices, pick
from ecgnb.io.layout import find_layout

FULL_SCALE_MV = 3


def read(path: Path, lead: str | None) -> Table:
    layout = find_layout(text.first_lines(path))
    line = next(line for line in layout.preamble if "{" in line)
    line = line[line.index("{") : line.rindex("}") + 1]
    # A spreadsheet doubles the quotes.
    devices = list(json.loads(line.replace('""', '"') if line.startswith('{""') else line).values())
    devices.sort(key=lambda device: device.get("position", 0))
    sensors, labels, bits, offset = [], [], [], 0
    places: list[int] = []
    for device in devices:  # side by side, each with its counter and switches before its sensors
        count, offset = len(device["sensor"]), offset + len(device["column"])
        sensors += device["sensor"]
        labels += device["label"]
        places += range(offset - count, offset)
        bits += device["resolution"][-count:]
    chosen, notes = _chosen(sensors, labels, lead)
    kinds = ["number" if n in places else "text" for n in range(len(layout.kinds))]
    table = text.read_laid_out(path, replace(layout, kinds=kinds))
    columns = []
    for n in chosen:
        values = table.columns[n].values
        if not devices[0].get("convertedValues"):
            values = (values / 2 ** bits[n] - 0.5) * FULL_SCALE_MV
        columns.append(Column(f"ECG {labels[n]}", values, 1.0))
    start = stamps.parse(f"{devices[0].get('date')} {devices[0].get('time')}")
    fs = float(devices[0]["sampling rate"])
    return Table(columns, fs, table.notes + notes, chosen=True, start_time=start)


def _chosen(sensors: list[str], labels: list[str], lead: str | None) -> tuple[list[int], list[str]]:
    named = [n for n in range(len(sensors)) if words.is_ecg(sensors[n]) or words.is_ecg(labels[n])]
    if lead is not None and not (named and words.folded(lead) == "ecg"):
        return [pick(labels, lead)], []
    if named:
        return named, []
    if [sensor.upper() for sensor in sensors] == ["RAW"]:
        return [0], ["its one sensor has no type, and was taken to be an ECG"]
    raise InputError(f"no sensor is typed as an ECG: pick one with --lead {choices(labels)}")
