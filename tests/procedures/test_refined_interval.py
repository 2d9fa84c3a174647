"""The refined interval for the slope. Tolerances are 4 standard errors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.slope.method import SlopeBounds
from mcsim.procedures.slope.refinement import risks_for

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

TABLES = Path(__file__).parents[2] / "tables"
BARE = {"leads": 0, "lags": 0, "root_lags": 0, "variance": "ols"}


def sample_of(**design):
    return Triangular(**{"n": 150, "c": -6, "delta": 0.8, "drift": 0} | design).draw(generator(1), 1)[0].T


@pytest.mark.parametrize(
    ("test", "level", "delta", "c"),
    [("adf", 0.8, 0.9, -3), ("adf", 0.95, -0.6, -15), ("dfgls", 0.9, 0.85, 0), ("dfgls", 0.99, 0.4, -8)],
)
def test_each_tail_has_at_most_its_share_at_any_level(test, level, delta, c):
    source, count, tail = Triangular(n=300, c=c, delta=delta, drift=0), 6000, (1 - level) / 2
    found = SlopeBounds(test=test, confidence=level, refined=True, **BARE).apply(
        source.draw(generator(1), count), source.design(), None
    )
    misses, error = (
        np.array([np.mean(found["lower"] > 1), np.mean(found["upper"] < 1)]),
        np.sqrt(tail / count),
    )
    assert misses.max() < tail + 4 * error
    # It is not merely cautious: one tail uses at least half of its share.
    assert misses.max() > tail / 2 - 4 * error


def test_it_lies_within_the_plain_interval_and_mirrors_with_the_sign():
    y, x = sample_of()
    plain, refined = (mcsim.slope_interval(y, x, refined=each) for each in (False, True))
    assert plain.lower < refined.lower < refined.upper < plain.upper
    mirrored = mcsim.slope_interval(7 - 1e4 * y, 100 + 10 * x, refined=True)
    assert (mirrored.upper, mirrored.lower) == pytest.approx(
        (-1e3 * refined.lower, -1e3 * refined.upper), rel=1e-5
    )


def test_the_risks_fall_as_the_correlation_or_the_level_rises():
    kappas = np.array([0.2, 0.5, 1, 3, 10])
    usual, strict = (np.array(risks_for(kappas, "adf", "c", level)) for level in (0.9, 0.99))
    assert (np.diff(usual) < 0).all()
    assert (strict < usual).all()


def test_the_risks_are_near_those_of_campbell_and_yogo():
    printed = pd.read_csv(TABLES / "published/campbell_yogo2006_table2.csv", comment="#")
    printed = printed.pivot(index="delta", columns="output", values="value")
    delta = printed.index.to_numpy()
    risks = risks_for(delta / np.sqrt(1 - delta**2), "dfgls", "c", 0.9)
    # The differences that docs/published.md reports.
    assert np.abs(risks.upper - printed["risk_upper"]).max() < 0.01
    assert (printed["risk_explosive"] - risks.explosive).between(0, 0.025).all()


@pytest.mark.parametrize("options", [{"root_level": 0.95}, {"level": 0.9999}])
def test_what_cannot_be_refined_is_refused(options):
    with pytest.raises(mcsim.InputError, match="refined"):
        mcsim.slope_interval(*sample_of(), refined=True, **options)


@pytest.mark.parametrize("refined", [False, True])
def test_a_trend_in_the_regressor_changes_nothing_once_it_is_allowed_for(refined):
    level, trending = (
        mcsim.slope_interval(*sample_of(c=-30, x_trend=b), root_trend="ct", refined=refined) for b in (0, 0.1)
    )
    assert (trending.lower, trending.upper) == pytest.approx((level.lower, level.upper), rel=1e-6)
