"""What is raised, or warned of, when input cannot be used as it is."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


def locate(text: str, file: str | PathLike[str] | None, row: int | None = None) -> str:
    """Put the file and row, where known, in front of a message."""
    if file is None:
        return text
    return f"{file}: {text}" if row is None else f"{file}, row {row}: {text}"


class InputError(ValueError):
    """Input that cannot be used. `file` and `row` say where, if it came from a file."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, row: int | None = None
    ) -> None:
        super().__init__(locate(cause, file, row))
        self.cause = cause
        self.file = None if file is None else str(file)
        self.row = row


@contextmanager
def located(path: str | PathLike[str], row: int | None = None) -> Iterator[None]:
    """Give the errors raised within a place, unless they have one."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, path, row) from None


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


def warn(text: str, file: str | PathLike[str] | None = None, row: int | None = None) -> None:
    warnings.warn(locate(text, file, row), InputWarning, stacklevel=3)
