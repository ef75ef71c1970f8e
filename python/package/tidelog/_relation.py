"""The rows of an output or a goal."""

import html
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_SHOWN_ROWS = 10
_MOST_ROWS_TO_SHOW_FROM = 1_000_000


class Relation:
    """A table with the columns of the CSV output. It offers the Arrow stream interface, so DuckDB can query it."""

    def __init__(self, native: _native.Relation, max_rows: int | None, in_intervals: bool = False) -> None:
        self._native, self._max_rows, self._in_intervals = native, max_rows, in_intervals

    @cached_property
    def _columns(self) -> _native.Columns:
        return self._native.columns(self._in_intervals, self._max_rows)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._columns.names()

    def intervals(self) -> "Relation":
        """The same facts with a row for each maximal interval, `from` and `to` inclusive, and not for each instant."""
        return self if self._in_intervals else Relation(self._native, self._max_rows, in_intervals=True)

    def __len__(self) -> int:
        return self._native.count(self._in_intervals)

    def __bool__(self) -> bool:
        """Whether it has a fact; so for a goal without variables, whether that ever holds."""
        return self._native.count(True) > 0

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._columns.stream()

    def to_arrow(self) -> "pyarrow.Table":
        """The rows as a table of PyArrow."""
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows as a data frame of pandas, which needs PyArrow too. Dates become `datetime64`."""
        import pandas
        import pyarrow

        table = self.to_arrow()
        frame = table.to_pandas(date_as_object=False)
        for name, column in zip(table.column_names, table.columns, strict=True):
            # They would become floats, which cannot hold every integer.
            if column.null_count and column.type == pyarrow.int64():
                frame[name] = pandas.Int64Dtype().__from_arrow__(column)
        return frame

    def to_polars(self) -> "polars.DataFrame":
        """The rows as a data frame of Polars."""
        import polars

        return polars.DataFrame(self)

    def to_dicts(self) -> list[dict[str, Any]]:
        """The rows as Python objects, which needs no other package."""
        names = self.columns
        return [dict(zip(names, row, strict=True)) for row in zip(*self._columns.lists(len(self) + 1), strict=True)]

    def _preview(self) -> tuple[list[list[str]], str]:
        """The header with the first rows, and a line to go below them."""
        count = len(self) or len(self.to_dicts())
        remark = f"{count:,} row{'' if count == 1 else 's'}"
        if count > min(_MOST_ROWS_TO_SHOW_FROM, self._max_rows or count):
            return [], remark + ("" if self._in_intervals else f", in {len(self.intervals()):,} intervals")
        rows = zip(*self._columns.lists(_SHOWN_ROWS), strict=True)
        return [self.columns, *(["" if cell is None else str(cell) for cell in row] for row in rows)], remark

    def __repr__(self) -> str:
        rows, remark = self._preview()
        rows = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), f"({remark})"])

    def _repr_html_(self) -> str:
        rows, remark = self._preview()
        tags = ["th"] + ["td"] * len(rows)
        lines = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) for tag, row in zip(tags, rows, strict=False)
        )
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table><p>{remark}</p>"


class Relations(Mapping[str, Relation]):
    """Relations by name. Where a name has several numbers of arguments, they are `p/1`, `p/2` and so on."""

    def __init__(self, natives: Sequence[_native.Relation], max_rows: int | None, in_intervals: bool = False) -> None:
        uses = Counter(native.name() for native in natives)
        self._relations = {
            it.name() if uses[it.name()] == 1 else f"{it.name()}/{it.arity()}": Relation(it, max_rows, in_intervals)
            for it in natives
        }

    def __getitem__(self, name: str) -> Relation:
        if name not in self._relations:
            raise KeyError(f"there is no output {name!r}; the outputs are {list(self)}, and `query` asks for others")
        return self._relations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._relations)

    def __len__(self) -> int:
        return len(self._relations)

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}\n{relation!r}" for name, relation in self.items()) or "(no outputs)"

    def _repr_html_(self) -> str:
        return "".join(f"<p><b>{html.escape(name)}</b></p>{it._repr_html_()}" for name, it in self.items())
