import matplotlib.pyplot as plt
import pytest

from ecgnb.publish import outputs
from ecgnb.publish.compare import output_differences


@pytest.fixture
def shown(monkeypatch):
    def show(last=3, colour="red"):
        def draw(slope):
            fig, ax = plt.subplots(figsize=(2, 1))
            ax.plot([0, slope], color=colour)
            return fig

        def keep(data, raw, metadata):
            found.append({"output_type": "display_data", "data": data, "metadata": metadata})

        found = []
        monkeypatch.setattr(outputs, "display", keep)
        outputs.slider(draw, {"a < 1": 1, 'b "2"': 2, "c": last}, "Of `x`.", "A line.", start=1)
        return found

    return show


def test_keys_and_pointer_each_show_one_picture_and_its_label(shown, open_offline, tmp_path):
    html = "".join(output["data"]["text/html"] for output in shown())
    (tmp_path / "two.html").write_text(f"<!doctype html><meta charset=utf-8>{html}{html}", "utf-8")
    page, problems = open_offline(tmp_path / "two.html")
    one, other = page.locator(".ecgnb-slider").all()

    def label(slider):
        text = slider.locator("strong").inner_text()
        assert slider.locator("img:visible").get_attribute("alt") == f"A line. Shown: {text}."
        assert slider.get_by_role("slider").get_attribute("aria-valuetext") == text
        return text

    assert label(one) == 'b "2"'
    one.get_by_role("slider").press("ArrowRight")
    assert label(one) == "c"
    one.get_by_role("slider").click(position={"x": 2, "y": 8})
    assert (label(one), label(other)) == ("a < 1", 'b "2"')
    assert page.locator("code").first.inner_text() == "x" and problems == []


def test_the_data_of_every_stop_are_validated_and_the_pixels_are_not(shown):
    stored = shown()
    assert output_differences(stored, shown(colour="blue")) == []
    assert output_differences(stored, shown(last=3.1))
