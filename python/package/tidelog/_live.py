"""Outputs that follow edits, or endless input."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import Remark, report
from ._inputs import Input, rows_of
from ._model import Outputs, Text
from ._relation import Relation, Relations
from ._times import Time, spell


@dataclass(frozen=True, repr=False)
class Changes:
    """What has changed. Both sides have every output, and it is true if any has a row."""

    gained: Mapping[str, Relation]
    """From a commit, the intervals that hold now and did not. From a stream, the times at which facts start."""
    lost: Mapping[str, Relation]
    """From a commit, the intervals that held and no longer do. From a stream, the first times without a fact."""

    def __bool__(self) -> bool:
        return any(self.gained.values()) or any(self.lost.values())

    def __repr__(self) -> str:
        sides = {"gained": self.gained, "lost": self.lost}
        parts = (f"{side} {name}\n{rows!r}" for side in sides for name, rows in sides[side].items() if rows)
        return "\n\n".join(parts) or "(no changes)"


class _Running:
    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings, self._max_rows = settings, settings.get("max_rows")

    def _report(self, warnings: list[Remark]) -> None:
        # What they speak of has been done, so denying them would only hide its result.
        report(warnings, deny=False)


class Session(_Running):
    """What `Program.live` gives. It keeps the outputs up to date while facts of any time come and go.

    Any thread may use it. Calls take turns, and all threads add to the same commit.
    """

    def __init__(self, native: _native.Session, settings: Mapping[str, Any], title: str) -> None:
        super().__init__(settings)
        self._native, self._title = native, title
        report(native.warnings(), settings.get("deny_warnings", False))

    def insert(self, predicate: str, rows: Input) -> None:
        """Adds rows with the input's columns to the next commit: all, or none if one is bad."""
        self._report(self._native.insert(predicate, rows_of(predicate, rows)))

    def retract(self, predicate: str, rows: Input) -> None:
        """Adds the retraction of rows to the next commit. Retracting what is not there changes nothing."""
        self._report(self._native.retract(predicate, rows_of(predicate, rows)))

    def commit(self) -> Changes:
        """Applies the edits in order. After an error they are all dropped, and the session goes on as it was."""
        gained, lost, warnings = self._native.commit()
        self._report(warnings)
        return Changes(*(Relations(side, self._max_rows, in_intervals=True) for side in (gained, lost)))

    def rollback(self) -> None:
        """Drops the edits since the last commit."""
        self._native.rollback()

    def query(self, goal: str) -> Relation:
        """Answers a goal as of the last commit."""
        relation, warnings = self._native.ask(goal)
        report(warnings, self._settings.get("deny_warnings", False))
        return Relation(relation, self._max_rows)

    def why(self, fact: str, at: Time | None = None) -> str:
        """Explains a fact as of the last commit."""
        text, warnings = self._native.why(fact, None if at is None else spell(at))
        report(warnings, self._settings.get("deny_warnings", False))
        return Text(text)

    def model(self) -> Outputs:
        """A copy of the outputs as of the last commit, to read, plot or save."""
        return Outputs(self._native.model(), self._settings, self._title)

    @property
    def profile(self) -> str:
        """What each rule has cost so far, in a session with `profile=True`."""
        return Text(self._native.profile())


class Stream(_Running):
    """What `Program.stream` gives. It takes rows in order of time, in memory that does not grow with the past."""

    def __init__(self, native: _native.Stream, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self._native = native

    def insert(self, predicate: str, rows: Input) -> None:
        """Adds rows, and closes the instants more than the `lateness` before the last. One that is late refuses all."""
        self._report(self._native.insert(predicate, rows_of(predicate, rows)))

    def advance(self, time: Time) -> None:
        """Closes the instants before a time, whatever the lateness."""
        self._native.advance(spell(time))

    def poll(self) -> Changes:
        """Evaluates the closed instants, and gives the facts that have started or stopped since the last poll."""
        gained, lost, _ = self._native.poll()
        return Changes(Relations(gained, self._max_rows), Relations(lost, self._max_rows))

    def finish(self) -> Changes:
        """Ends the input, and gives what remains."""
        self._native.end()
        changes = self.poll()
        # An error comes after the events before it, so only a second poll shows it.
        self._native.poll()
        return changes
