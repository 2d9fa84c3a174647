import json
import os
import shlex
import textwrap
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

import mcsim
from mcsim.cli.main import run_command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


REFERENCE = Path(__file__).with_name("reference")


class Shared:
    """Other programs' outputs, with their data. Those on the shipped Danish data are in `REFERENCE`. The rest
    may not be redistributed, and a test that asks for them skips without the folder beside the checkout."""

    @property
    def root(self):
        root = Path(__file__).resolve().parents[2] / "shared"
        if not (root / "reference").is_dir():
            pytest.skip("needs ../shared, whose data may not be redistributed")
        return root

    def reference(self, name):
        own = REFERENCE / f"{name}.json"
        return json.loads((own if own.is_file() else self.root / "reference" / own.name).read_text())

    def data(self, name):
        if Path(name).stem == "denmark":
            return mcsim.read_data("danish")
        frame = pd.read_csv(self.root / "data" / f"{Path(name).stem}.csv", index_col=0)
        return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q" if "Q" in frame.index[0] else "M"))


@pytest.fixture(scope="session")
def shared():
    return Shared()


@pytest.fixture
def cli(capsys):
    """Run a command line in this process. The outcome has `status`, `out` and `err`."""

    def cli(line):
        capsys.readouterr()
        status = run_command(shlex.split(line.replace("\\", "/") if os.name == "nt" else line))
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return cli


STUDY = """
import numpy as np

SCALE = 1.0


def generate(rng, n=10, mean=0.0):
    return mean + SCALE * rng.standard_normal(n)


def average(sample, weight=1.0):
    return {"average": weight * sample.mean()}


def resample(sample, rng):
    return {"average": rng.choice(sample, len(sample)).mean()}
"""

EXPERIMENT = """
seed = 7
replications = 100

[dgp]
kind = "study.py:generate"
n = 10

[grid]
mean = [0, 1]

[methods.average]
kind = "study.py:average"

[tables.moments]
kind = "moments"
"""


class Project:
    """A user's folder, with a small study in it that needs no compiling."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder, capsys
        self.code, self.file, self.out = (
            folder / "study.py",
            folder / "study.toml",
            folder / "results" / "study",
        )
        self.code.write_text(STUDY)
        self.file.write_text(EXPERIMENT)

    def edit(self, path, old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))

    def append(self, path, text):
        path.write_text(path.read_text() + "\n" + textwrap.dedent(text))

    def run(self, **options):
        return mcsim.run(self.file, **{"out": self.out, "backend": "serial"} | options)

    def parts(self):
        return sorted(self.out.glob("draws/*/*.parquet"))

    def command(self, *arguments):
        """The exit status, standard output and standard error of a command, run in this process."""
        self._capsys.readouterr()
        status = run_command([str(argument) for argument in arguments])
        return status, *self._capsys.readouterr()


@pytest.fixture
def project(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path, capsys)
