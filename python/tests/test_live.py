import os
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

import tidelog


def rows(relation):
    return [tuple(str(value) for value in row.values()) for row in relation.to_dicts()]


def test_a_correction_gives_what_it_changes(fire_risk, weather):
    session = fire_risk.live({"weather": weather})
    wrong = weather[weather["date"] == "2012-08-15"]
    session.retract("weather", wrong)
    session.insert("weather", wrong.assign(temp_max=20))
    changes = session.commit()
    assert rows(changes.lost["fire_risk"]) == [("2012-08-15", "2012-08-17")]
    assert not changes.gained["fire_risk"]
    assert len(session.query("fire_risk")) == len(session.model()["fire_risk"]) == 7
    assert "does not hold" in session.why("fire_risk", at="2012-08-15")

    session.insert("weather", wrong)
    session.rollback()
    assert not session.commit()


def test_bad_rows_are_refused_whole_and_the_session_goes_on(fire_risk, weather):
    session = fire_risk.live({"weather": weather})
    good = {"date": "2012-08-07", "temp_max": 30, "precipitation": 0}
    with pytest.raises(tidelog.Error, match="before the start") as caught:
        session.insert("weather", [good, good | {"date": "2011-01-01"}])
    assert caught.value.line == 2
    with pytest.raises(tidelog.Error, match="no input `hot`"):
        session.insert("hot", [good])
    assert not session.commit()
    session.insert("weather", [good])
    assert rows(session.commit().gained["fire_risk"]) == [("2012-08-07", "2012-08-07")]


def test_a_failed_commit_is_dropped():
    session = tidelog.Program("#input n(x) at time. q(Y) <- n(X), Y is 1 / X.").live()
    session.insert("n", [{"time": 0, "x": 1}, {"time": 1, "x": 0}])
    with pytest.raises(tidelog.Error, match="zero"):
        session.commit()
    assert not session.query("n(_)")


def test_rows_may_come_from_a_file(fire_risk, weather_file):
    session = fire_risk.live()
    session.insert("weather", weather_file)
    assert len(session.commit().gained["fire_risk"]) == 5


def test_row_numbers_go_on_and_are_needed_to_retract():
    session = tidelog.Program("#input p(x, #row). #output p.").live({"p": [{"x": "a"}]})
    session.insert("p", [{"x": "a"}, {"x": "b"}])
    assert rows(session.commit().gained["p"]) == [("a", "2"), ("b", "3")]
    with pytest.raises(tidelog.Error, match="no column `row`"):
        session.retract("p", [{"x": "a"}])
    session.retract("p", [{"x": "a", "row": 1}])
    assert rows(session.commit().lost["p"]) == [("a", "1")]


def test_results_outlive_the_values_that_the_session_frees():
    session = tidelog.Program("#input p(x). #output p.").live()
    kept = []
    for turn in range(4):
        batch = [{"x": f"{turn} {number:05}"} for number in range(20_000)]
        session.insert("p", batch)
        kept += [(turn, session.commit().gained["p"]), (turn, session.query("p(X)"))]
        session.retract("p", batch)
        session.commit()
    assert all(rows(relation)[-1] == (f"{turn} 19999",) for turn, relation in kept)


def test_any_thread_may_use_a_session():
    session = tidelog.Program("#input p(x) at time. #output p.").live()

    def add(number):
        session.insert("p", [{"time": number, "x": number}])
        return len(session.commit().gained["p"])

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(add, range(40))) == len(session.query("p(X)")) == 40


def test_ctrl_c_stops_only_the_commit():
    session = tidelog.Program("#input go(x). n(X) <- go(X). n(X + 1) <- n(X), X > 0.", max_growth=10**12).live()
    session.insert("go", [{"x": 1}])
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        session.commit()
    session.insert("go", [{"x": 0}])
    assert rows(session.commit().gained["n"]) == [("0",)]


def test_a_stream_gives_starts_and_ends(fire_risk, weather):
    stream = fire_risk.stream()
    stream.insert("weather", weather[:222].iloc[::-1])
    changes = stream.poll()
    assert (rows(changes.gained["fire_risk"]), rows(changes.lost["fire_risk"])) == (
        [("2012-08-06",)],
        [("2012-08-07",)],
    )
    with pytest.raises(tidelog.Error, match="is closed") as caught:
        stream.insert("weather", weather.iloc[[230, 3]])
    assert caught.value.line == 2
    stream.insert("weather", weather[222:226])
    assert not stream.poll()
    stream.advance(date(2012, 8, 14))
    assert rows(stream.poll().gained["fire_risk"]) == [("2012-08-13",)]


def test_an_error_at_the_end_of_a_stream_loses_no_events():
    stream = tidelog.Program("#input n(x) at time. q(Y) <- n(X), Y is 1 / X.").stream()
    stream.insert("n", [{"time": 0, "x": 1}, {"time": 1, "x": 0}])
    with pytest.raises(tidelog.Error, match="zero"):
        stream.finish()


RULES = """#input sale(shop, amount: number) at day. #output busy, total, monday.
busy(S) <- sale(S, _) for 2.
total(S, N) <- N = sum { A : sale(S, A) } over last 3.
monday(S) <- sale(S, _), now(T), weekday(T) = 1."""


def random_sales(seed):
    dice = random.Random(seed)
    days = sorted(date(2024, 1, 1) + timedelta(dice.randrange(25)) for _ in range(40))
    return dice, [{"day": day, "shop": dice.choice("ab"), "amount": dice.randrange(3)} for day in days]


@pytest.mark.parametrize("tick", ["1d", "data"])
@pytest.mark.parametrize("seed", range(4))
def test_a_session_that_starts_empty_ends_as_a_run(seed, tick):
    program, (dice, sales) = tidelog.Program(f"#tick {tick}. #allow gaps. {RULES}"), random_sales(seed)
    session = program.live()
    for start in range(0, 40, 10):
        session.insert("sale", sales[start + 5 : start + 10])
        session.insert("sale", sales[start : start + 5])
        extra = [dice.choice(sales[: start + 10]) | {"amount": 9}]
        session.insert("sale", extra)
        session.commit()
        session.retract("sale", extra)
    session.commit()
    expected = program.run({"sale": sales})
    assert all(rows(session.model()[name]) == rows(expected[name]) for name in expected)


@pytest.mark.parametrize("tick", ["1d", "data"])
@pytest.mark.parametrize("seed", range(4))
def test_a_stream_starts_the_intervals_of_a_run(seed, tick):
    program, (_, sales) = tidelog.Program(f"#tick {tick}. #allow gaps. {RULES}"), random_sales(seed)
    stream, polls = program.stream(lateness=25 if seed % 2 else 0), []
    batches = [sales[start : start + 5] for start in range(0, 40, 5)]
    for batch in batches[::-1] if seed % 2 and tick == "1d" else batches:
        stream.insert("sale", batch)
        polls.append(stream.poll())
    polls.append(stream.finish())
    for name, expected in program.run({"sale": sales}).items():
        started = [row for changes in polls for row in changes.gained[name].to_dicts()]
        assert sorted(tuple(row.values()) for row in started) == sorted(
            (start, *rest) for start, _, *rest in (row.values() for row in expected.intervals().to_dicts())
        )
