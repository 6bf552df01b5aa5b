import io

import matplotlib.pyplot as plt
import pytest
from PIL import Image, ImageColor

from ecgnb.metrics import Estimate
from ecgnb.publish import outputs
from ecgnb.publish.compare import output_differences


def shown(text, **tolerance):
    metadata = outputs.tolerance(**tolerance)
    return [{"output_type": "display_data", "data": {"text/plain": text}, "metadata": metadata}]


@pytest.mark.parametrize(
    ("stored", "fresh", "tolerance", "agree"),
    [
        ("F1 0.935.", "F1 0.936.", {}, True),
        ("F1 0.935.", "F1 0.937.", {}, False),
        ("225 records", "226 records", {}, False),
        ("0.93", "0.95", {"tol": 0.01}, True),
        ("0.93", "0.96", {"tol": 0.01}, False),
        ("-0.5", "+0.5", {"tol": 0.1}, False),
        ("-0.000", "+0.000", {}, True),
        ("1.000e+03", "1.040e+03", {"rel": 0.05}, True),
        ("1.000e+03", "1.000e+04", {"rel": 0.05}, False),
        ("lead V1", "lead V2", {"tol": 5}, False),
        ("digest x12e4", "digest x12e5", {"tol": 5}, False),
        ("0.9", "nan", {"tol": 5}, False),
        ("a  9.9", "a 10.0", {}, True),
        ("took 3 s", "took 95 s", {"exempt": True}, True),
        ("took 3 s", "failed in 3 s", {"exempt": True}, False),
    ],
)
def test_what_counts_as_the_same_result(stored, fresh, tolerance, agree):
    assert (output_differences(shown(stored), shown(fresh, **tolerance)) == []) is agree


def test_a_stored_output_cannot_grant_itself_a_tolerance():
    assert output_differences(shown("1.0", exempt=True), shown("2.0"))


def test_printed_text_is_compared_however_it_was_split():
    def printed(*parts, name="stdout"):
        return [{"output_type": "stream", "name": name, "text": part} for part in parts]

    assert not output_differences(printed("a 1", "2\n"), printed("a 12\n"))
    assert output_differences(printed("a 12\n"), printed("a 13\n"))
    assert output_differences([], printed("a warning", name="stderr"))


@pytest.mark.parametrize("kind", ["plot", "bar", "scatter", "fill_between", "table"])
def test_changed_data_shows_in_figures_and_tables(monkeypatch, kind):
    def draw(last):
        made = []

        def display(data, raw, metadata):
            made.append({"output_type": "display_data", "data": data, "metadata": metadata})

        monkeypatch.setattr(outputs, "display", display)
        if kind == "table":
            outputs.table({"row": {"score": Estimate(2, 1, last)}}, "caption")
        else:
            fig, ax = plt.subplots()
            getattr(ax, kind)([1, 2, 3], [1, 2, last])
            outputs.figure(fig, "caption", "alt")
        return made

    assert not output_differences(draw(3.0), draw(3.0))
    assert output_differences(draw(3.0), draw(3.3))


@pytest.mark.parametrize("shade", ["#f1f1f1", "#fafafa", "#f8e3df"])
def test_pale_shading_stays_apart_from_the_white_ground(monkeypatch, shade):
    made = []
    monkeypatch.setattr(outputs, "display", lambda data, **_: made.append(data))
    fig, ax = plt.subplots()
    ax.axvspan(0, 1, color=shade)
    outputs.figure(fig, "caption", "alt")
    picture = Image.open(io.BytesIO(made[-1]["image/png"])).convert("RGB")
    assert picture.getpixel((picture.width // 2, picture.height // 2)) == ImageColor.getrgb(shade)
    assert picture.getpixel((0, 0)) == (255, 255, 255)
