"""Programs."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, Unpack

from . import _native
from ._errors import Error, report
from ._inputs import Input, rows_of
from ._live import Session, Stream
from ._model import Model
from ._options import Options, settings_of
from ._relation import Relation

Inputs = Mapping[str, Input] | None


class Program:
    """A checked program. The options given here hold for all its runs, unless a run gives others.

    An input that a run does not give is read from its file, as on the command line. A program in a file looks beside
    that, and one given as text in the working directory; the option `facts` names another folder.
    """

    def __init__(self, text: str, **options: Unpack[Options]) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a program is text, not {type(text).__name__}; `Program.from_file` reads a file")
        self._check(text, None, options)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **options: Unpack[Options]) -> Self:
        """The program that is in a file now."""
        program = cls.__new__(cls)
        program._check(_native.program_text(path), Path(path).absolute(), options)
        return program

    def _check(self, text: str, path: Path | None, options: Options) -> None:
        self._text, self._path, self._settings = text, path, settings_of(options)
        self._title = "" if path is None else path.parent.name if path.name == "program.tl" else path.name
        self._warned: set[str] = set()
        try:
            self._compile({}, self._settings)
        except Error as error:
            # A predicate that has neither rules nor an `#input` may yet be given a table.
            causes = [line for line in str(error).splitlines() if line.startswith("error")]
            if not causes or not all(cause.startswith("error: unknown predicate") for cause in causes):
                raise

    def _compile(self, inputs: Inputs, settings: Mapping[str, Any], goal: str | None = None) -> _native.Program:
        """Each run compiles anew, since the columns of a table say whether an undeclared input has times."""
        if not isinstance(inputs, Mapping | None):
            raise TypeError('the inputs are a dict from each name to its rows, as in {"weather": frame}')
        rows = {name: rows_of(name, given) for name, given in (inputs or {}).items()}
        path = (
            self._path.relative_to(Path.cwd()) if self._path and self._path.is_relative_to(Path.cwd()) else self._path
        )
        facts = settings.get("facts", None if path else "")
        native = _native.Program(self._text, path, facts, settings.get("choose", False), goal, rows)
        deny = settings.get("deny_warnings", False)
        warnings = [warning for warning in native.warnings() if deny or warning["text"] not in self._warned]
        self._warned.update(warning["text"] for warning in warnings)
        report(warnings, deny)
        return native

    def _load(
        self, inputs: Inputs, options: Options, goal: str | None = None, files_optional: bool = False
    ) -> tuple[_native.Database, dict[str, Any]]:
        settings = {"profile": False, **self._settings, **settings_of(options)}
        database, warnings, notes = self._compile(inputs, settings, goal).load(
            settings, goal is not None, files_optional or settings.get("all_inputs", False)
        )
        for note in notes:
            logging.getLogger("tidelog").info("%s", note)
        report(warnings, settings.get("deny_warnings", False))
        return database, settings

    def run(self, inputs: Inputs = None, **options: Unpack[Options]) -> Model:
        """Evaluates the outputs. `inputs` has the rows for each name: a data frame, a list of dicts or a path."""
        return Model(*self._load(inputs, options), self._title)

    def query(self, goal: str, inputs: Inputs = None, **options: Unpack[Options]) -> Relation:
        """Answers a goal, which is written like the body of a rule. Only what it depends on is evaluated."""
        return Model(*self._load(inputs, options, goal), self._title).goals[0]

    def live(self, inputs: Inputs = None, **options: Unpack[Options]) -> Session:
        """Starts a session from these facts. Unless a `horizon` is given, it moves forward with the edits."""
        database, settings = self._load(inputs, options, files_optional=True)
        return Session(database.live({"horizon": "latest", **settings}), settings, self._title)

    def stream(self, inputs: Inputs = None, **options: Unpack[Options]) -> Stream:
        """Starts a stream in which these facts count too."""
        database, settings = self._load(inputs, options, files_optional=True)
        return Stream(database.stream(settings), settings)

    def __repr__(self) -> str:
        return f"tidelog.Program.from_file({str(self._path)!r})" if self._path else f"tidelog.Program({self._text!r})"
