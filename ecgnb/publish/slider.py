"""A figure to play with: pictures drawn in advance, under a slider that needs no kernel."""

import base64
import html
from collections.abc import Mapping

# A handler, unlike a script, needs no id and so survives two views of one output.
MOVE = (
    "const all = [...this.closest('.ecgnb-slider').querySelectorAll('img')];"
    "all.forEach((each, n) => { each.hidden = n != this.value; });"
    "this.ariaValueText = this.nextElementSibling.textContent = all[this.value].title;"
)


def slider_html(pictures: Mapping[str, bytes], start: int, alt: str, width: int) -> str:
    """`pictures` are PNG files by their labels. Where scripts are barred, the `start` one shows."""
    images = "".join(
        f'<img src="data:image/png;base64,{base64.b64encode(png).decode()}" width="{width}" '
        f'title="{html.escape(label)}" alt="{html.escape(f"{alt} Shown: {label}.")}"'
        f"{' hidden' * (number != start)}>"
        for number, (label, png) in enumerate(pictures.items())
    )
    label = html.escape(list(pictures)[start])
    # Without the data attribute, JupyterLab keeps the arrow keys for itself.
    return (
        f'<div class="ecgnb-slider"><p><input type="range" min="0" max="{len(pictures) - 1}" '
        f'value="{start}" aria-label="Change the figure" aria-valuetext="{label}" '
        'autocomplete="off" data-lm-suppress-shortcuts="true" '
        f'style="width: 45%; margin-right: 1em; vertical-align: middle" oninput="{MOVE}">'
        f"<strong>{label}</strong></p>{images}</div>"
    )
