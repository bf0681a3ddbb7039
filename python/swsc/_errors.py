"""The exceptions for bad data."""


class Error(ValueError):
    """The data is damaged, cut off, over a limit, or does not fit the settings.

    `offset` is the place in the compressed stream, in bytes, or None for an error that has no place.
    """

    __module__ = "swsc"

    def __init__(self, message: str = "", offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class NoIndexError(Error):
    """The stream is not a seekable one. It may still be read from start to end."""
