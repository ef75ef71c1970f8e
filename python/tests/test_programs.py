import os
import pickle
import signal
import threading
import time

import pytest

import tidelog

ENDLESS = "first n(0).  next n(X + 1) <- n(X).  #output big.  big <- n(X), X < 0."


def test_a_fault_has_its_place_and_its_whole_message():
    with pytest.raises(tidelog.Error) as caught:
        tidelog.Program("q(1).\np(X, Y) <- q(X).\n#output p.")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.severity) == ("program", 2, "fault")
        assert error.column > 0
        assert error.message == str(error)
        assert error.cause in str(error)
        assert "p(X, Y) <- q(X)." in str(error)


def test_a_warning_comes_once_from_the_callers_line():
    with pytest.warns(tidelog.Warning, match="occurs only once") as caught:
        program = tidelog.Program("q(1, 2). p(X) <- q(X, Y).")
    assert [(it.message.code, it.message.line, it.filename) for it in caught] == [("lone_variable", 1, __file__)]
    program.run()
    with pytest.raises(tidelog.Error, match="lone_variable"):
        program.run(deny_warnings=True)


def test_options_are_named_as_the_flags():
    with pytest.raises(TypeError, match="did you mean 'horizon'"):
        tidelog.Program("p.").run(horizn=3)
    with pytest.raises(ValueError, match="workers cannot be -1"):
        tidelog.Program("p.").run(workers=-1)
    with pytest.raises(tidelog.Error, match="more than 100 facts"):
        tidelog.Program("n(0). n(X + 1) <- n(X).", max_growth=100).run()
    assert len(tidelog.Program("always p.", horizon=3).run(horizon=5)["p"]) == 6
    assert "updates" in tidelog.Program("always p. q <- prev p.").run(profile=True).profile.lower()
    program = tidelog.Program("p <- not q.  q <- not p.", choose=True)
    assert {bool(program.run(seed=seed)["p"]) for seed in range(16)} == {False, True}


def test_a_program_keeps_its_text_and_its_folder(tmp_path, monkeypatch):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/p.tl").write_text('#include "q.tl". #output q.', encoding="utf-16")
    (tmp_path / "rules/q.tl").write_text("q(X) <- r(X).")
    (tmp_path / "rules/r.csv").write_text("x\n1\n")
    monkeypatch.chdir(tmp_path)
    program = tidelog.Program.from_file("rules/p.tl")
    (tmp_path / "rules/p.tl").write_text("broken(")
    monkeypatch.chdir("/")
    assert program.run()["q"].to_dicts() == [{"arg1": 1}]
    with pytest.raises(tidelog.Error, match=r"cannot read .*none\.tl"):
        tidelog.Program.from_file("none.tl")


def test_text_finds_its_files_in_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "r.csv").write_text("x\n1\n")
    assert tidelog.Program("q(X) <- r(X).").query("q(1)", facts=tmp_path)
    monkeypatch.chdir(tmp_path)
    assert tidelog.Program("q(X) <- r(X).").query("q(1)")


def test_deep_nesting_does_not_depend_on_the_callers_stack():
    text, found = "q(1). p(Y) <- q(X), Y is " + "(1 + " * 900 + "X" + ")" * 900 + ".", []
    threading.stack_size(1 << 18)
    thread = threading.Thread(target=lambda: found.extend(tidelog.Program(text).run()["p"].to_dicts()))
    thread.start()
    threading.stack_size(0)
    thread.join()
    assert found == [{"arg1": 901}]


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_work():
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        tidelog.Program(ENDLESS).run(horizon=10**15)
    used = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - used < 0.25


def test_a_lack_of_memory_names_the_rule():
    with pytest.raises(tidelog.Error, match="memory") as caught:
        tidelog.Program("n(X) <- between(1, 100000, X).\np(X, Y) <- n(X), n(Y).").run(
            max_memory="1MB", max_facts=10**12
        )
    assert caught.value.severity == "limit"


def test_the_command_comes_with_the_package(command, root, tmp_path):
    assert command("--version") == f"tidelog {tidelog.__version__}\n"
    assert "2015-08-11,2015-08-11" in command("run", root / "data/fire-risk/program.tl", "--format", "intervals")
    assert "cannot read" in command("run", "none.tl", status=1)
    assert "Usage: tidelog" in command("walk", status=2)
    # This starts the command from within itself.
    (tmp_path / "p.tl").write_text("first p. next p <- p.")
    assert "Tidelog" in command("bench", "p.tl")


def test_all_models_and_all_inputs_can_be_asked_about():
    program = tidelog.Program("#input x at time. a <- x, not b. b <- x, not a.", choose=True)
    assert len(program.query("first eventually a", models="some", all_inputs=True)) == 1
    assert len(program.query("first eventually a", models="all", all_inputs=True)) == 0
    with pytest.raises(ValueError, match="some"):
        program.run(models="any")
