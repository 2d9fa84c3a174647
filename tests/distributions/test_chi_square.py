import numpy as np
import pytest
from scipy.stats import chi2

from mcsim.distributions.chi_square import upper_point, upper_tail


@pytest.mark.parametrize("df", [1, 2, 3, 8, 23, 500, 2001])
def test_it_matches_scipy(df):
    for level in (1e-12, 0.01, 0.05, 0.10, 0.9):
        assert upper_point(level, df) == pytest.approx(chi2.isf(level, df), rel=1e-9)
    for statistic in (0, 1e-9, df / 2, df, 3 * df, 1e6, np.inf):
        assert upper_tail(statistic, df) == pytest.approx(chi2.sf(statistic, df), rel=1e-9, abs=1e-300)
