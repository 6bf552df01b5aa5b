"""The errors that reach a user as one line."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the cure."""


class DataError(OSError):
    """A public database could not be fetched or read."""

    def _render_traceback_(self) -> list[str]:
        """A notebook shows only the message, which says what to do."""
        return [str(self)]


class BookError(RuntimeError):
    """A chapter failed, or the book could not be built."""


class StaleRun(BookError):
    """A stored run was not made by the present code, data, settings or weights."""
