"""How results show themselves: as a short table in a notebook, and with the right plurals."""

import html
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 15


class Tabular:
    """A result that displays as its `to_frame()`, under a one-line `_title()`."""

    __slots__ = ()
    _most_rows = MOST_ROWS

    def to_frame(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _title(self) -> str:
        raise NotImplementedError

    def _as_text(self) -> str:
        frame = self.to_frame()
        rows = "" if frame.empty else frame.to_string(max_rows=self._most_rows, **_STYLE)
        return f"{self._title()}\n{rows}".rstrip()

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        rows = "" if frame.empty else frame.to_html(max_rows=self._most_rows, border=0, **_STYLE)
        return f'<p>{html.escape(self._title())}</p><div class="ecgnb-table">{rows}</div>'


_STYLE: dict[str, Any] = {"float_format": "{:.2f}".format, "na_rep": "–"}


def data_frame(*content: Any, **options: Any) -> "pd.DataFrame":
    """pandas is imported only now, so that an analysis does not wait for it."""
    import pandas as pd

    return pd.DataFrame(*content, **options)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds + 1e-3), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"
