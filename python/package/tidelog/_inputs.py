"""What can be given as the rows of an input."""

import os
import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Protocol, runtime_checkable
from uuid import UUID

from . import _native
from ._times import EPOCH, MICROSECOND


@runtime_checkable
class ArrowStream(Protocol):
    """A table of pandas, Polars or PyArrow, a DuckDB relation, or anything else that Arrow can read."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Input = str | os.PathLike[str] | ArrowStream | Iterable[Mapping[str, object]]


def rows_of(name: str, given: Input) -> _native.Rows:
    if isinstance(given, str | os.PathLike):
        return _native.Rows.of_path(given)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(given, pandas.DataFrame | pandas.Series):
        return _native.Rows.of_arrow(_of_pandas(pandas.DataFrame(given)))
    if isinstance(given, ArrowStream):
        return _native.Rows.of_arrow(given.__arrow_c_stream__())
    # A lazy frame of Polars is not iterable, and a dict would give its keys.
    records = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [None]
    if all(isinstance(record, Mapping) for record in records):
        return _native.Rows.of_records([dict(record or {}) for record in records])
    raise TypeError(
        f"the rows of {name!r} must be a path, a list of dicts, or a table with the Arrow stream interface "
        f"such as a data frame, not this {type(given).__name__}"
    )


def _of_pandas(frame: Any) -> object:
    """Arrow wants one type in a column. A column of mixed objects is spelled as text, as in a CSV file."""
    import pyarrow

    try:
        return frame.__arrow_c_stream__()
    except pyarrow.ArrowException:
        frame = frame.copy(deep=False)
        for name in frame.columns[frame.dtypes == "object"]:
            try:
                pyarrow.array(frame[name], from_pandas=True)
            except pyarrow.ArrowException:
                frame[name] = frame[name].map(str, na_action="ignore")
        return frame.__arrow_c_stream__()


def classify(value: Any) -> tuple[str, object, int | None]:
    """For a value in a dict that is no plain number or text: its kind, a plain value, and any offset from UTC."""
    if type(value).__name__ in ("NaTType", "NAType"):
        return "plain", None, None
    if isinstance(value, datetime):
        offset = value.utcoffset()
        elapsed = (value.replace(tzinfo=UTC) if offset is None else value) - EPOCH
        return "timestamp", elapsed // MICROSECOND, None if offset is None else offset // timedelta(seconds=1)
    if isinstance(value, date):
        return "date", (value - EPOCH.date()).days, None
    if isinstance(value, time):
        return classify(datetime.combine(EPOCH, value, UTC) - EPOCH)
    if isinstance(value, timedelta):
        return "clock", value // MICROSECOND, None
    if isinstance(value, Decimal):
        return "plain", int(value) if value.is_finite() and value == int(value) else float(value), None
    if isinstance(value, UUID):
        return "plain", str(value), None
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.floating):
        return "plain", float(str(value)), None
    if numpy and isinstance(value, numpy.generic) and not isinstance(value, numpy.clongdouble):
        # With nanoseconds, `item` would give a number.
        is_time = value.dtype.kind in "mM" and numpy.datetime_data(value.dtype)[0] == "ns"
        return "plain", (value.astype(f"{value.dtype.kind}8[us]") if is_time else value).item(), None
    return "unreadable", None, None
