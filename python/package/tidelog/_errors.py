"""Errors and warnings."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from typing import TypedDict


class Remark(TypedDict):
    """An error or a warning, as the native module gives it."""

    text: str
    message: str
    hint: str | None
    code: str | None
    severity: str
    file: str | None
    line: int | None
    column: int | None


class _Diagnostic:
    message: str = ""
    """The whole message, with the excerpt and the hint. `str` gives the same."""
    cause: str = ""
    """Only its first line: what is wrong."""
    hint: str | None = None
    """What to do about it."""
    code: str | None = None
    """The name by which `#allow` silences a warning."""
    severity: str = "fault"
    """`fault`, `limit`, `usage` or `warning`."""
    file: str | None = None
    """A file's name, `program` or `goal` for text, or `<name>` for the table of an input."""
    line: int | None = None
    """Counted from 1. In a table, it is the row."""
    column: int | None = None
    """Counted in characters from 1."""

    def _describe(self, remark: Remark, message: str) -> None:
        vars(self).update(remark, cause=remark["message"], message=message)
        del vars(self)["text"]


class Error(_Diagnostic, Exception):
    """A fault in a program or its data, or a limit that was reached. Of several, the attributes describe the first."""


class Warning(_Diagnostic, UserWarning):
    """The result stands, but may not be what was meant."""


def error(remarks: Sequence[Remark]) -> Error:
    made = Error("\n\n".join(remark["text"] for remark in remarks))
    made._describe(next((remark for remark in remarks if remark["severity"] != "warning"), remarks[0]), str(made))
    return made


def report(remarks: Iterable[Remark], deny: bool) -> None:
    """Issues warnings as from the line that called the package, or raises them if they are denied."""
    remarks = list(remarks)
    if deny and remarks:
        raise error(remarks)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for remark in remarks:
        warning = Warning(remark["text"])
        warning._describe(remark, remark["text"])
        warnings.warn(warning, stacklevel=level)
