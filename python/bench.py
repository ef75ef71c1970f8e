"""Times a million rows in and out through data frames, and through CSV on the command line.

python python/bench.py PATH_OF_A_TIDELOG_BINARY
"""

import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy
import pandas
import polars

import tidelog

ROWS = 1_000_000
INPUT = "#tick 1s. #input sale(shop: text, item: number, amount: number) at time. #output out. "
RULES = {
    "every row out": "out(S, I, A) <- sale(S, I, A).",
    "a moving sum": "out(S, N) <- sale(S, _, _), N = sum { A : sale(S, _, A) } over last 1h.",
    "one row in a thousand out": "out(S, A) <- sale(S, 7, A).",
}


def best(work: Callable[[], object]) -> str:
    return f"{min(timeit.repeat(work, number=1, repeat=5)):.2f} s"


def compare(binary: str, folder: Path, text: str, sales: pandas.DataFrame) -> list[str]:
    (folder / "p.tl").write_text(text)
    in_polars = polars.from_pandas(sales)
    return [
        best(lambda: subprocess.run([binary, "run", folder / "p.tl", "--out", folder / "out"], check=True)),
        best(lambda: tidelog.Program(text).run({"sale": sales})["out"].to_pandas()),
        best(lambda: tidelog.Program(text).run({"sale": in_polars})["out"].to_polars()),
    ]


def main(binary: str) -> None:
    random = numpy.random.default_rng(1)
    sales = pandas.DataFrame(
        {
            "time": pandas.Timestamp("2024-01-01") + pandas.to_timedelta(numpy.arange(ROWS) // 10, "s"),
            "shop": [f"shop {number}" for number in random.integers(0, 1000, ROWS)],
            "item": random.integers(0, 1000, ROWS),
            "amount": random.integers(1, 100_000, ROWS) / 100,
        }
    )
    print("| A million rows in | CSV on the command line | pandas | Polars |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        sales.to_csv(Path(folder, "sale.csv"), index=False)
        for name, rule in RULES.items():
            print("|", " | ".join([name, *compare(binary, Path(folder), INPUT + rule, sales)]), "|")


if __name__ == "__main__":
    main(sys.argv[1])
