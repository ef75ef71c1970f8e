"""The result of a run."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from . import _native
from ._errors import report
from ._options import ExplanationOptions, settings_of
from ._plot import Plot
from ._relation import Relation, Relations
from ._times import Time, spell


class Text(str):
    """Text that a notebook shows line by line, and not as a literal."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


class Outputs(Relations):
    """The outputs of a program by name, from instant 0 to the horizon."""

    def __init__(self, native: _native.Model, settings: Mapping[str, Any], title: str) -> None:
        super().__init__(native.outputs(), settings.get("max_rows"))
        self._native, self._settings, self._title = native, settings, title

    def plot(self, *, title: str | None = None, lanes: bool = False) -> Plot:
        """Draws the outputs. With `lanes`, numbers get a lane for each fact, and no chart."""
        return Plot(self._native, self._title if title is None else title, lanes)

    def save(self, out: str | os.PathLike[str], *, format: str = "slices", raw: bool = False) -> None:
        """Writes a file for each output into a folder, as `tidelog run --out` does."""
        self._native.save(out, format.replace("_", "-"), raw, self._settings.get("max_rows"))


class Model(Outputs):
    """What `Program.run` gives: `model[name]` is an output. It keeps the facts, and so can answer further questions."""

    def __init__(self, database: _native.Database, settings: Mapping[str, Any], title: str) -> None:
        self._database, self._settings = database, settings
        super().__init__(self._evaluate(None), settings, title)

    def _evaluate(self, only: Sequence[str] | None) -> _native.Model:
        native = self._database.evaluate(self._settings, only)
        report(native.warnings(), self._settings.get("deny_warnings", False))
        return native

    @property
    def goals(self) -> list[Relation]:
        """The answers to the goals that are written in the program."""
        return [Relation(goal, self._settings.get("max_rows")) for goal in self._native.goals()]

    @property
    def profile(self) -> str:
        """The time and the updates of each rule, after a run with `profile=True`."""
        return Text(self._native.profile())

    def query(self, goal: str) -> Relation:
        """Answers a goal, which is written like the body of a rule."""
        relation, warnings = self._database.ask(self._settings, goal)
        report(warnings, self._settings.get("deny_warnings", False))
        return Relation(relation, self._settings.get("max_rows"))

    def why(self, fact: str, at: Time | None = None, **options: Unpack[ExplanationOptions]) -> str:
        """Explains why a fact such as `alarm(boiler)` holds at a time, or why it does not."""
        settings = {**self._settings, **settings_of(options, ExplanationOptions)}
        text, warnings = self._database.why(settings, fact, None if at is None else spell(at))
        report(warnings, settings.get("deny_warnings", False))
        return Text(text)

    def plot(self, show: str | Sequence[str] | None = None, *, title: str | None = None, lanes: bool = False) -> Plot:
        """Draws the outputs and goals, or else the predicates to `show`, which may be any of the program's."""
        if show is None:
            return super().plot(title=title, lanes=lanes)
        names = [name.strip() for name in show.split(",")] if isinstance(show, str) else list(show)
        return Plot(self._evaluate(names), self._title if title is None else title, lanes)
