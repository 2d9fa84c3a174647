import numpy as np
import pandas as pd
import pytest
from arch.unitroot.unitroot import mackinnoncrit
from scipy import signal

import mcsim
from mcsim.core.locations import bundled
from mcsim.core.random import generator
from mcsim.dgp.autoregression import Autoregression
from mcsim.procedures.root.belts import belt
from mcsim.procedures.root.compute import compute
from mcsim.procedures.root.options import RootOptions


def test_the_limit_dfgls_belt_agrees_with_campbell_and_yogo():
    printed = pd.read_csv(bundled("tables") / "published" / "campbell_yogo2006_dfgls_belts.csv", comment="#")
    # Below -4 print is off the limit, as the next test shows.
    for level, rows in printed.query("t >= -4").groupby("level"):
        found = belt("dfgls", "c", None, float(level[:-1]) / 100).invert(rows["t"].to_numpy())
        # Extrapolated to the limit, an edge has a standard error near 0.03, which is 0.6 in c at c = -60 and 0.1
        # at c = 0. This is about 4 of them, and the printed belts are simulated too.
        np.testing.assert_allclose(found, rows[["c_lower", "c_upper"]].T, rtol=0.035, atol=0.4)
        np.testing.assert_allclose(found, rows[["c_lower", "c_upper"]].T, rtol=0, atol=0.65)


def test_far_from_a_unit_root_the_limit_belt_is_ours_and_not_the_printed_one():
    def share_below_minus_five(c, steps=1000, count=20_000):
        """The limit, (J(1)^2 - 1) / (2 sqrt(integral of J^2)), from exact Ornstein-Uhlenbeck steps."""
        rho, shocks = np.exp(c / steps), generator(1).standard_normal((count, steps))
        j = signal.lfilter([np.sqrt((rho**2 - 1) / (2 * c))], [1, -rho], shocks)
        integral = (np.einsum("rt,rt->r", j, j) - j[:, -1] ** 2 / 2) / steps
        return np.mean((j[:, -1] ** 2 - 1) / (2 * np.sqrt(integral)) < -5)

    ours, allowed = belt("dfgls", "c", None, 0.8).invert(np.array([-5.0]))[1][0], 4 * (0.09 / 20_000) ** 0.5
    assert share_below_minus_five(ours) == pytest.approx(0.1, abs=allowed)
    assert share_below_minus_five(-34.615) < 0.1 - allowed


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_adf_belt_at_a_unit_root_is_mackinnons_critical_value(trend):
    edges = belt("adf", trend, 80, 0.90)
    assert edges.low[edges.c == 0][0] == pytest.approx(mackinnoncrit(1, trend, 79)[1], abs=4 * 0.01)


@pytest.mark.parametrize(("test", "trend"), [("adf", "c"), ("adf", "ct"), ("dfgls", "c"), ("dfgls", "ct")])
@pytest.mark.parametrize(("n", "c"), [(60, -30), (130, 0), (130, 2.2), (340, -11)])
def test_intervals_cover_between_the_simulated_sizes_and_roots(test, trend, n, c):
    series = Autoregression(n=n, c=c).draw(generator(1), 10_000)[:, :, 0]
    _, _, lower, upper = compute(series, RootOptions(test=test, trend=trend, lags=0, level=0.9))
    # 4 standard errors, counting the belt's 40,000 replications. Where an edge is not monotone in c the
    # interval is the hull of the confidence set, and misses less often on that side.
    allowed = 4 * (0.05 * 0.95 * (1 / 10_000 + 1 / 40_000)) ** 0.5
    misses = [np.mean(lower > 1 + c / n), np.mean(upper < 1 + c / n)]
    assert max(misses) == pytest.approx(0.05, abs=allowed)
    assert c >= 0 or min(misses) > 0.05 - allowed


def test_a_short_series_gets_a_belt_on_demand():
    with pytest.warns(mcsim.McsimWarning, match="on demand"):
        edges = belt("adf", "c", 21, 0.90)
    assert edges.low[edges.c == 0][0] == pytest.approx(mackinnoncrit(1, "c", 20)[1], abs=4 * 0.017)


def test_a_statistic_beyond_the_belt_gives_an_open_bound():
    noise = generator(1).standard_normal(5000)
    white, explosive = (
        mcsim.root_interval(noise, lags=0),
        mcsim.root_interval(1.2 ** np.arange(99) + noise[:99], lags=0),
    )
    assert (white.lower, white.lower_open, white.upper < 1, white.upper_open) == (-np.inf, True, True, False)
    assert (explosive.upper, explosive.upper_open, explosive.lower > 1) == (np.inf, True, True)
    assert "open" in white.summary()
