"""These tests are of the installed package. `.ci/python` builds it, installs it and runs them."""

import subprocess
import sys
from pathlib import Path

import pandas
import pytest

import tidelog

ROOT = Path(__file__).parents[2]
FIRE_RISK = """
#tick 1d.
#input weather(temp_max: number, precipitation: number) at date.
#output fire_risk.
hot       <- weather(T, _), T >= 28.
rain      <- weather(_, P), P > 0.
heat_wave <- hot for 3d.
fire_risk <- heat_wave, not once[0, 14d] rain.
"""


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def weather_file():
    return ROOT / "data/fire-risk/seattle-weather.csv"


@pytest.fixture
def weather(weather_file):
    return pandas.read_csv(weather_file, parse_dates=["date"])


@pytest.fixture
def fire_risk():
    return tidelog.Program(FIRE_RISK)


@pytest.fixture
def command(tmp_path):
    """Runs the `tidelog` that came with the package, in the test's folder."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [Path(sys.executable).with_name("tidelog"), *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout + (done.stderr if status else "")

    return run
