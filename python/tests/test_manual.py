"""The Python and the SQL in the manual. `tests/manual.rs` runs its commands."""

import csv
import doctest
import re

import duckdb
import nbclient
import nbformat
import pytest


def blocks(page):
    """The language, the file's name and the text of each block of code."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_of_a_page_runs(page, root, monkeypatch, tmp_path):
    (tmp_path / "data").symlink_to(root / "data")
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for language, name, text in blocks(root / page):
        if name:
            (tmp_path / name).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page, page, 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
    assert "model" in names


def test_each_recipe_gives_what_its_sql_gives(root, tmp_path, monkeypatch, command):
    def by_value(cell):
        try:
            return round(float(cell), 9)
        except (TypeError, ValueError):
            return "" if cell is None else str(cell)

    monkeypatch.chdir(tmp_path)
    compared = 0
    for language, name, text in blocks(root / "docs/cookbook.md"):
        if language == "sql":
            header, *rows = csv.reader(command("run", name.replace(".sql", ".tl"), "--format", "slices").splitlines())
            answer = duckdb.sql(text)
            assert header == answer.columns, name
            assert [list(map(by_value, row)) for row in rows] == [list(map(by_value, row)) for row in answer.fetchall()]
            compared += 1
        elif name:
            (tmp_path / name).write_text(text)
    assert compared >= 10


def test_the_notebook_runs_and_shows_a_chart(root):
    notebook = nbformat.read(root / "python/weather.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": root / "python"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any(output.get("data", {}).get("text/html", "").startswith("<iframe") for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
