import warnings

import numpy as np
import pandas as pd
import pytest

import mcsim


@pytest.fixture(params=["M", "Q"])
def truth(request):
    """Thirty periods of three series: one passes through zero, and one through a thousand."""
    steps = np.random.default_rng(1).normal(size=(30, 3)).cumsum(axis=0)
    values = (steps * [0.2, 1, 40] + [4, 1, 1000]).round(2)
    index = pd.period_range("1974-01", periods=30, freq=request.param, name="date")
    return pd.DataFrame(values, index=index, columns=["FF", "gap", "GDP"])


@pytest.fixture
def read(tmp_path):
    """Save text or bytes and read them back. `note` is what must be reported; without it, nothing may be."""

    def read(content, note=None, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = mcsim.read_data(path, **options)
        notes = " ".join(str(warning.message) for warning in caught)
        assert note in notes if note else not notes, notes
        return frame

    return read


@pytest.fixture
def walks():
    """Made-up series over any periods. Each call gives new numbers."""
    rng = np.random.default_rng(2)

    def walks(start, count, freq, names=("a", "b")):
        values = (50 + rng.normal(size=(count, len(names))).cumsum(axis=0)).round(2)
        return pd.DataFrame(
            values, pd.period_range(start, periods=count, freq=freq, name="date"), list(names)
        )

    return walks
