import subprocess
import sys
from datetime import date, datetime
from zoneinfo import ZoneInfo

import duckdb
import pandas
import polars
import pyarrow
import pytest

import tidelog

TYPES = """
#tick 1h. #zone "Europe/Berlin". #start "2024-03-31T01:00". #output p(whole, real, word, term).
first p(9007199254740993, 1, a, f(1)).
first next p("", 2.5, "", [1, 2]).
"""


def test_columns_have_real_types():
    found = tidelog.Program(TYPES).run(horizon=1)["p"]
    assert found.to_arrow().schema == pyarrow.schema(
        {"time": pyarrow.timestamp("us", "Europe/Berlin"), "whole": "int64", "real": "double", "word": "string"}
        | {"term": "string"}
    )
    berlin = ZoneInfo("Europe/Berlin")
    expected = [
        {"time": datetime(2024, 3, 31, 1, tzinfo=berlin), "whole": 2**53 + 1, "real": 1, "word": "a", "term": "f(1)"},
        {"time": datetime(2024, 3, 31, 3, tzinfo=berlin), "whole": None, "real": 2.5, "word": None, "term": "[1,2]"},
    ]
    assert found.to_dicts() == found.to_arrow().to_pylist() == found.to_polars().to_dicts() == expected
    assert found.to_pandas()["whole"][0] == 2**53 + 1
    assert found.to_pandas()["time"].dt.hour.tolist() == [1, 3]


def test_a_row_for_each_instant_or_for_each_interval(fire_risk, weather):
    found = fire_risk.run({"weather": weather}, horizon=date(2012, 12, 31))["fire_risk"]
    assert (len(found), len(found.intervals())) == (6, 2)
    assert found.to_pandas()["time"].dt.day.tolist() == [6, 13, 14, 15, 16, 17]
    assert found.intervals().to_polars().schema == {"from": polars.Date, "to": polars.Date}
    assert duckdb.sql("select count(*), max(time) from found").fetchall() == [(6, date(2012, 8, 17))]


def test_goals_and_predicates_without_times_or_arguments():
    model = tidelog.Program("edge(1, 2). yes <- edge(_, _). no <- edge(3, _). ?- edge(X, _).").run()
    assert list(model) == ["edge", "yes", "no"]
    assert [model[name].to_dicts() for name in ("yes", "no")] == [[{"holds": True}], [{"holds": False}]]
    assert [(bool(model[name]), len(model[name])) for name in ("yes", "no")] == [(True, 1), (False, 0)]
    assert model.goals[0].to_dicts() == [{"X": 1}]
    assert model.query("edge(_, Y)").to_dicts() == [{"Y": 2}]
    with pytest.raises(KeyError, match="the outputs are"):
        model["path"]


def test_a_tree_has_paths():
    found = tidelog.Program("first p(0). next0 p(1) <- p(0). next1 p(2) <- p(0).").run(horizon=1)["p"]
    assert found.to_dicts() == [{"path": "/", "arg1": 0}, {"path": "/0", "arg1": 1}, {"path": "/1", "arg1": 2}]


def test_a_name_with_two_arities():
    with pytest.warns(tidelog.Warning):
        assert list(tidelog.Program("p(1). p(1, 2).").run()) == ["p/1", "p/2"]


def test_too_many_rows_are_refused_and_still_shown():
    found = tidelog.Program("first always on.").run(horizon=10**12)["on"]
    with pytest.raises(tidelog.Error, match="past the limit") as caught:
        found.to_pandas()
    assert caught.value.severity == "limit"
    assert repr(found) == "(1,000,000,000,001 rows, in 1 intervals)"
    assert repr(found.intervals()) == "from  to\n0     1000000000000\n(1 row)"


def test_text_is_escaped_where_it_is_shown():
    model = tidelog.Program('p("<b>\\u{1b}").').run()
    assert "<b>\x1b" not in model._repr_html_()
    assert "\x1b" not in repr(model)


def test_why_cites_the_row(fire_risk, weather):
    model = fire_risk.run({"weather": weather})
    assert "<weather>:219" in model.why("fire_risk", at="2012-08-06")
    assert model.why("fire_risk", at=pandas.Timestamp("2012-08-06")) == model.why("fire_risk", at=218)
    assert "does not hold" in model.why("fire_risk", date(2012, 8, 7))
    assert len(model.why("fire_risk", at="2012-08-06", max_lines=3).splitlines()) < 6


def test_plots_and_files(fire_risk, weather, tmp_path):
    model = fire_risk.run({"weather": weather})
    assert model.plot()._repr_html_().startswith("<iframe")
    model.plot(["hot", "rain"], title="Seattle").save(tmp_path / "plot.svg")
    assert all(word in (tmp_path / "plot.svg").read_text() for word in ("<svg", "Seattle", "hot", "rain"))
    model.save(tmp_path / "out", format="parquet-intervals")
    assert polars.read_parquet(tmp_path / "out/fire_risk.parquet").equals(model["fire_risk"].intervals().to_polars())
    with pytest.raises(ValueError, match="one of slices, intervals"):
        model.save(tmp_path, format="xml")


def test_no_other_package_is_needed():
    script = """
import doctest, sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "numpy", "duckdb"]))
import tidelog
assert doctest.testmod(tidelog) == (0, 4)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
