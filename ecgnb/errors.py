"""The errors that reach a user as one line."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the cure."""


class DataError(OSError):
    """A public database could not be fetched or read."""


class BookError(RuntimeError):
    """A chapter failed, or the book could not be built."""
