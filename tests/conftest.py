import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

from mcsim.cli.main import run_command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


class Shared:
    """Other programs' outputs, and data that may not be redistributed, from a folder beside the checkout."""

    def __init__(self, root):
        self.root = root

    def reference(self, name):
        return json.loads((self.root / "reference" / f"{name}.json").read_text())

    def data(self, name):
        frame = pd.read_csv(self.root / "data" / f"{Path(name).stem}.csv", index_col=0)
        return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q" if "Q" in frame.index[0] else "M"))


@pytest.fixture(scope="session")
def shared():
    root = Path(__file__).resolve().parents[2] / "shared"
    if not (root / "reference").is_dir():
        pytest.skip("needs ../shared, whose data may not be redistributed")
    return Shared(root)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process. The outcome has `status`, `out` and `err`."""

    def cli(line):
        capsys.readouterr()
        status = run_command(shlex.split(line))
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return cli
