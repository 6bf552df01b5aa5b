"""BIOPAC's .acq, which bioread reads."""

import logging
from pathlib import Path

import bioread

from ecgnb.io.columns import Channel, Table, check_size, ecg_channels, precision

logging.getLogger("bioread").disabled = True  # it prints what it cannot parse, journal and all


def read(path: Path, lead: str | None) -> Table:
    described = bioread.read_headers(str(path)).channels
    channels = [Channel(each.name, each.units, each.samples_per_second) for each in described]
    chosen, notes = ecg_channels(channels, lead)
    length, fs = min(described[n].point_count for n in chosen), float(channels[chosen[0]].fs)
    check_size(length, len(chosen), fs, can_pick=True)
    content = bioread.read_file(str(path), chosen)
    columns = [
        channels[n].column(content.channels[n].data[:length].astype(precision(length)))
        for n in chosen
    ]
    # The file has no start of its own, but AcqKnowledge marks the start of each segment.
    marks = [mark for mark in content.event_markers or [] if mark.sample_index == 0]
    start = min(filter(None, (mark.date_created_utc for mark in marks)), default=None)
    return Table(columns, fs, notes, chosen=True, start_time=start)
