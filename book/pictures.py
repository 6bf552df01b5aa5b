"""Draw the two pictures of the welcome page: python book/pictures.py"""

from pathlib import Path

import matplotlib.pyplot as plt

from ecgnb import filters, plots
from ecgnb.publish import diagrams, primer

BOOK = Path(__file__).parent
plots.use_style()

lead, fs, marks, labels = primer.labelled_example(BOOK.parent)
start, end = round(139.5 * fs), round(144.5 * fs)
fig, ax = plt.subplots(figsize=(8, 2.6))
plots.strip(ax, filters.bandpass(lead, fs, 0.5, 40)[start:end], fs, linewidth=1.2)
plots.ecg_paper(ax)
shown = (marks > start) & (marks < end)
plots.letters(ax, (marks[shown] - start) / fs, labels[shown], labels[shown] != "N")
ax.xaxis.set_major_formatter(lambda time, _: "" if round(time, 1) % 1 else f"{time:.0f}")
ax.set_ylim(-1.2, 2.4)
fig.savefig(BOOK / "_static" / "ecg.png", dpi=130)

PARTS = [
    ["", "I. Foundations: The signal, detectors, scores and networks. Chapters 1 to 1c", ""],
    [
        "III. Noise: Which seconds can be trusted? Chapters 5 to 8",
        "II. Records and beats: Is it fit to read? Where are its beats? Chapters 2 to 4",
        "IV. The shapes of beats: What kind is each beat? Chapters 9 to 11",
    ],
    [
        "",
        "VI. Putting it together: From a file to a report. Chapters 14 to 16",
        "V. Rhythm: What is the heart doing? Chapters 12, 13 and 17",
    ],
]
one, three, two, four, six, five = (box.partition(": ")[0] for row in PARTS for box in row if box)
fig = diagrams.flow(PARTS, [[one, two, three, six], [two, four, five, six]], stressed=[one])
fig.savefig(BOOK / "_static" / "map.png", dpi=130)
