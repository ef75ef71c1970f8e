import io
import uuid
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest

import tidelog

PERIODS = [
    ("2012-08-06", "2012-08-06"),
    ("2012-08-13", "2012-08-17"),
    ("2013-07-25", "2013-07-26"),
    ("2014-07-13", "2014-07-13"),
    ("2015-08-11", "2015-08-11"),
]
FORMS = {
    "path": lambda frame, path: path,
    "text of a path": lambda frame, path: str(path),
    "pandas": lambda frame, path: frame,
    "pandas with an index": lambda frame, path: frame.set_index("date"),
    "pandas shuffled": lambda frame, path: frame.sample(frac=1, random_state=1),
    "pandas with dates as text": lambda frame, path: pandas.read_csv(path),
    "pandas with everything as text": lambda frame, path: pandas.read_csv(path, dtype=str),
    "polars": lambda frame, path: polars.read_csv(path, try_parse_dates=True),
    "pyarrow in batches": lambda frame, path: pyarrow.Table.from_batches(pyarrow.table(frame).to_batches(100)),
    "a reader": lambda frame, path: pyarrow.table(frame).to_reader(7),
    "duckdb": lambda frame, path: duckdb.read_csv(str(path)),
    "duckdb over pandas": lambda frame, path: duckdb.from_df(frame),
    "dicts": lambda frame, path: frame.to_dict("records"),
    "a generator": lambda frame, path: (row for row in polars.from_pandas(frame).to_dicts()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input_gives_the_same_model(form, fire_risk, weather, weather_file):
    model = fire_risk.run({"weather": FORMS[form](weather, weather_file)})
    assert [(str(row["from"]), str(row["to"])) for row in model["fire_risk"].intervals().to_dicts()] == PERIODS


def values(rows):
    return [row["V"] for row in tidelog.Program("#input p(v).").query("p(V)", {"p": rows}).to_dicts()]


SOME_UUID = uuid.UUID(int=0x0123456789ABCDEF0123456789ABCDEF)
NOON = datetime(2024, 1, 8, 12)


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (True, pyarrow.bool_(), "true"),
        (-3, pyarrow.int8(), -3),
        (2**32 - 1, pyarrow.uint32(), 2**32 - 1),
        (2**63 - 1, pyarrow.int64(), 2**63 - 1),
        (2**64 - 1, pyarrow.uint64(), str(2**64 - 1)),
        (0.1, pyarrow.float32(), 0.1),
        (20.0, pyarrow.float64(), 20),
        (float("nan"), pyarrow.float64(), None),
        (None, pyarrow.null(), None),
        (None, pyarrow.int64(), None),
        (Decimal("12.34"), pyarrow.decimal128(10, 2), 12.34),
        (Decimal("1200"), pyarrow.decimal128(10, -2), 1200),
        ("007", pyarrow.string(), "007"),
        ("=1+1", pyarrow.large_string(), "=1+1"),
        ("longer than twelve bytes", pyarrow.string_view(), "longer than twelve bytes"),
        ("a", pyarrow.dictionary(pyarrow.int8(), pyarrow.string()), "a"),
        (None, pyarrow.dictionary(pyarrow.int8(), pyarrow.string()), None),
        (b"\xff\x00", pyarrow.binary(), "ff00"),
        (SOME_UUID.bytes, pyarrow.uuid(), str(SOME_UUID)),
        (date(1969, 12, 31), pyarrow.date32(), "1969-12-31"),
        (date(2024, 1, 8), pyarrow.date64(), "2024-01-08"),
        (NOON, pyarrow.timestamp("ns"), "2024-01-08T12:00:00"),
        (time(9, 30), pyarrow.time32("s"), "09:30:00"),
        (timedelta(minutes=90), pyarrow.duration("ms"), "01:30:00"),
    ],
)
def test_each_type_of_arrow_is_read(value, kind, expected):
    assert values(pyarrow.table({"v": pyarrow.array([value], kind)})) == [expected]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (False, "false"),
        (2**70, str(2**70)),
        (Decimal("0.5"), 0.5),
        (SOME_UUID, str(SOME_UUID)),
        (NOON, "2024-01-08T12:00:00"),
        (time(9, 30), "09:30:00"),
        (numpy.int32(7), 7),
        (numpy.float32(0.1), 0.1),
        (numpy.bool_(True), "true"),
        (numpy.datetime64("2024-01-08T12:00:00.000000000"), "2024-01-08T12:00:00"),
        (pandas.NaT, None),
        (pandas.NA, None),
    ],
)
def test_each_type_of_python_is_read(value, expected):
    assert values([{"v": value}]) == [expected]


def test_a_key_that_a_dict_lacks_is_a_missing_value():
    rows = [{"a": 1}, {"b": 2, "a": 2}, {"a": 3}]
    found = tidelog.Program("#input p(a, b).").query("p(A, B)", {"p": rows})
    assert found.to_dicts() == [{"A": 1, "B": None}, {"A": 2, "B": 2}, {"A": 3, "B": None}]


def test_a_field_of_a_struct_goes_by_its_path():
    table = pyarrow.table({"user": [{"id": 7}, None]})
    assert tidelog.Program('#input p("user.id").').query("p(X)", {"p": table}).to_arrow()["X"].to_pylist() == [7, None]


@pytest.mark.parametrize("convert", [list, pyarrow.Table.from_pylist])
def test_a_column_of_lists_is_refused_only_if_it_is_picked(convert):
    rows = convert([{"v": 1, "tags": ["a"]}])
    assert values(rows) == [1]
    with pytest.raises(tidelog.Error, match="column `tags` of <p> is of a type that cannot be read"):
        tidelog.Program("#input p(tags).").run({"p": rows})


def test_mixed_objects_in_pandas_are_text():
    assert values(pandas.DataFrame({"v": [1, "a", None]})) == [None, "1", "a"]


def test_an_undeclared_input_is_read_by_its_columns():
    program = tidelog.Program("#output q.  q(X) <- p(X).")
    assert program.run({"p": [{"x": "a"}]})["q"].to_dicts() == [{"arg1": "a"}]
    filtered = pandas.DataFrame({"time": [0, 3, 5, 6], "x": list("abcd")}).iloc[[1, 0, 3]].iloc[:1]
    assert program.run({"p": filtered})["q"].to_dicts() == [{"time": 3, "arg1": "b"}]
    with pytest.raises(tidelog.Error, match="unknown predicate `p/1`"):
        program.run()


@pytest.mark.parametrize(
    "rows", [[], pyarrow.table({"date": [], "temp_max": [], "precipitation": []}), pandas.DataFrame()]
)
def test_an_input_may_be_empty(fire_risk, rows):
    assert not fire_risk.run({"weather": rows})["fire_risk"]


def test_a_bad_cell_is_named_by_its_row(fire_risk, weather):
    weather = weather.astype({"temp_max": str})
    weather.loc[1200, "temp_max"] = "warm"
    with pytest.raises(tidelog.Error, match="`warm` is not a number") as caught:
        fire_risk.run({"weather": pyarrow.table(weather).to_reader(100)})
    assert (caught.value.file, caught.value.line) == ("<weather>", 1201)


def test_a_column_or_an_input_that_is_not_there(fire_risk, weather):
    with pytest.raises(tidelog.Error, match=r"(?s)has no column `temp_max`.*did you mean `temp_mx`"):
        fire_risk.run({"weather": weather.rename(columns={"temp_max": "temp_mx"})})
    with pytest.raises(tidelog.Error, match="no input `wether`"):
        fire_risk.run({"wether": weather})


@pytest.mark.parametrize("rows", [3, {"date": [1]}, [(1, 2)], polars.LazyFrame({"a": [1]})])
def test_what_is_no_table_is_refused(fire_risk, rows):
    with pytest.raises(TypeError, match="the rows of 'weather' must be"):
        fire_risk.run({"weather": rows})


@pytest.mark.parametrize("convert", [list, pandas.DataFrame])
def test_a_zone_that_moves_a_row_to_another_day_is_warned_of(convert):
    rows = convert([{"at": datetime(2024, 1, 8, 23, tzinfo=timezone(timedelta(hours=-5)))}])
    with pytest.warns(tidelog.Warning) as caught:
        model = tidelog.Program("#tick 1d. #input p at at. #output p.").run({"p": rows})
    assert [warning.message.code for warning in caught] == ["needs_a_zone"]
    assert model["p"].to_dicts() == [{"time": date(2024, 1, 9)}]
    model = tidelog.Program('#tick 1d. #zone "America/New_York". #input p at at. #output p.').run({"p": rows})
    assert model["p"].to_dicts() == [{"time": date(2024, 1, 8)}]


def test_a_large_table_gives_what_its_file_gives(tmp_path, command):
    random = numpy.random.default_rng(5)
    start = pandas.Timestamp("2024-03-30", tz=UTC)
    frame = pandas.DataFrame(
        {
            "at": start + pandas.to_timedelta(random.integers(0, 3000, 150_000), "min"),
            "key": pandas.Categorical(random.choice(["a", "b", "c"], 150_000)),
            "amount": random.integers(0, 400, 150_000) / 4,
        }
    )
    text = """#tick 1m. #input sale(key, amount: number, #row) at at. #output total(key, sum), third(row).
        total(K, S) <- S = sum { A : sale(K, A, _) } over last 1h.
        third(R) <- sale(a, 3, R)."""
    (tmp_path / "p.tl").write_text(text)
    frame.to_csv(tmp_path / "sale.csv", index=False)
    model = tidelog.Program(text).run({"sale": frame}, workers=2)
    for name, goal in [("total", "total(K, S)"), ("third", "third(R)")]:
        expected = pandas.read_csv(io.StringIO(command("query", "p.tl", goal)))
        found = model[name].to_pandas()
        assert len(found) > 100
        assert found.iloc[:, 1:].to_numpy().tolist() == expected.iloc[:, 1:].to_numpy().tolist()
        assert (found["time"] == pandas.to_datetime(expected["time"], utc=True)).all()
