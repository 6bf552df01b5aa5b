"""Pictures for the widgets, drawn without pyplot so that no stray figure appears in a notebook."""

import io

from matplotlib.figure import Figure


def png(fig: Figure) -> bytes:
    file = io.BytesIO()
    fig.savefig(file, format="png", dpi=80, facecolor="white")
    return file.getvalue()
