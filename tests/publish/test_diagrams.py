from itertools import combinations

import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Rectangle

from ecgnb import InputError
from ecgnb.publish import diagrams

ROWS = [
    ["In: a rather long description of what comes in", "One", "Two: more words", "Three"],
    ["Out", "", "", "Four: and the last of the steps that it takes"],
]


def parts(fig, kind):
    fig.canvas.draw()
    plt.close(fig)
    return [patch for patch in fig.axes[0].patches if isinstance(patch, kind)]


def test_every_word_lies_in_a_box_and_no_boxes_overlap():
    fig = diagrams.flow(ROWS)
    boxes = [box.get_window_extent() for box in parts(fig, FancyBboxPatch)]
    assert len(boxes) == 6 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for text in fig.axes[0].texts:
        corners = text.get_window_extent().get_points()
        assert any(all(box.contains(*corner) for corner in corners) for box in boxes), text


def test_arrows_run_along_one_row_and_back_along_the_next():
    ends = [a.get_path().vertices[[0, 2]] for a in parts(diagrams.flow(ROWS), FancyArrowPatch)]
    ways = [tuple((end - start > 0.1) * 1 - (end - start < -0.1)) for start, end in ends]
    assert ways == [(1, 0), (1, 0), (1, 0), (0, 1), (-1, 0)]


def test_a_misspelt_box_is_named():
    with pytest.raises(InputError, match="no box called Fuor"):
        diagrams.flow(ROWS, [["In", "Fuor"]])


def test_a_network_is_drawn_with_its_shapes():
    fig = diagrams.network([("input", (100, 1)), ("pooling", (25, 8)), ("dense", (2,))])
    first, second, third = parts(fig, Rectangle)
    assert first.get_width() > second.get_width() > third.get_width()
    assert second.get_height() > first.get_height() == third.get_height()
    assert {"100 × 1", "25 × 8", "2"} < {text.get_text() for text in fig.axes[0].texts}
