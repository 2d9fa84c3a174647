"""The one look-up, on statistics whose distributions are known exactly. Tolerances are 4 standard errors."""

from typing import ClassVar

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import mcsim
from mcsim.core.declaration import Options, option
from mcsim.distributions import statistic
from mcsim.distributions.on_demand import Simulation
from mcsim.tabulate.surface import Surface, Surfaces


class Keys(Options):
    shift: float = option(0.0, "the mean")
    scale: float = option(1.0, "the standard deviation")


class Normal(statistic.Statistic):
    table = "made", "here"
    continuous: ClassVar = {"shift": statistic.Continuous([0, 1, 3]), "scale": statistic.Continuous([1, 2])}

    def simulation(self, n, keys):
        method = {"kind": "unit_root", "lags": 0}
        return Simulation({"kind": "autoregression"}, method, {"n": [n]}, 20_000, [], {}, "this")


@pytest.fixture(autouse=True)
def normal_surfaces(monkeypatch):
    probits = np.linspace(-3.7, 3.7, 201)
    rows = [
        Surface(
            {"output": "z", "shift": shift, "scale": scale},
            [],
            1,
            False,
            "upper",
            shift + scale * probits[:, None],
        )
        for shift in (0, 1, 3)
        for scale in (1, 2)
    ]
    monkeypatch.setattr(statistic, "shipped", lambda *table: Surfaces(probits, rows, {"experiment": "made"}))
    yield
    statistic._shipped.cache_clear()


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (0.4, 1), (1.9, 1.3), (2.5, 1.9)])
def test_continuous_keys_are_interpolated_and_each_statistic_has_its_own_tail(shift, scale):
    values, exact, keys = np.array([-1.0, 0.5, 3.0]), stats.norm(shift, scale), Keys(shift=shift, scale=scale)
    for tail, expected in (("lower", exact.cdf(values)), ("upper", exact.sf(values))):
        found = Normal("z", tail).distribution(None, keys)
        np.testing.assert_allclose(found.pvalue(values), expected, rtol=1e-9)
        assert found.critical_value(expected[0]) == pytest.approx(values[0])


def test_beyond_the_table_the_lower_tail_is_simulated():
    with pytest.warns(mcsim.McsimWarning, match="on demand"):
        found = Normal("z", "lower").distribution(60, Keys(shift=3.5))
    assert found.pvalue(mackinnoncrit(1, "c", 59)[1]) == pytest.approx(0.05, abs=4 * (0.0475 / 20_000) ** 0.5)


@pytest.mark.parametrize("source", ["surface", "refitted"])
def test_arrays_give_what_their_elements_give(source, monkeypatch):
    monkeypatch.undo()
    levels = np.array([[0.02, 0.05], [0.1, 0.15]])
    points = mcsim.critical_value("lc", levels, m2=1, source=source)
    assert points[1, 0] == mcsim.critical_value("lc", 0.1, m2=1, source=source)
    np.testing.assert_allclose(mcsim.pvalue("lc", points, m2=1, source=source), levels, atol=0.003)
    assert type(mcsim.pvalue("lc", points[0, 1], m2=1, source=source)) is float
