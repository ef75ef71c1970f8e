"""The keywords that set options. They are named as the flags of the command line."""

import difflib
import operator
import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from ._times import Time, spell


class ExplanationOptions(TypedDict, total=False):
    max_lines: int | None
    max_items: int | None
    max_steps: int | None


class Options(ExplanationOptions, total=False):
    horizon: Time | None
    facts: str | os.PathLike[str] | None
    workers: int | None
    exact: bool
    lookahead: int | None
    choose: bool
    seed: int | None
    models: Literal["some", "all"] | None
    all_inputs: bool
    max_states: int | None
    profile: bool
    deny_warnings: bool
    lateness: int | None
    max_facts: int | None
    max_growth: int | None
    max_rows: int | None
    max_memory: int | str | None


def settings_of(given: Mapping[str, Any], kind: type = Options) -> dict[str, Any]:
    """The keywords that are not None, with the types that the native module takes."""
    known, settings = kind.__annotations__, {name: value for name, value in given.items() if value is not None}
    for name in given.keys() - known:
        nearest = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"the options are {', '.join(sorted(known))}"
        raise TypeError(f"there is no option {name!r}; {hint}")
    for name, value in settings.items():
        try:
            settings[name] = _converted(name, value, known[name])
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name} cannot be {value!r}: {error}") from None
    return settings


def _converted(name: str, value: Any, annotation: object) -> object:
    if name == "horizon":
        return spell(value)
    if name == "facts":
        return os.fspath(value)
    if name == "max_memory":
        return str(value)
    if name == "models":
        if value not in ("some", "all"):
            raise ValueError('it is "some" or "all"')
        return value
    if annotation is bool:
        return bool(value)
    if not 0 <= operator.index(value) < 2**64:
        raise ValueError("it is a count")
    return operator.index(value)
