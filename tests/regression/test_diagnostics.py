"""The compiled measures behind the warnings, against their definitions."""

import math

import numpy as np
import pytest
from statsmodels.tsa.stattools import acf

from mcsim.core.random import generator
from mcsim.regression import diagnostics


def slow_volatility_shift(innovations):
    sizes, n = np.sqrt(np.abs(innovations)), len(innovations)
    sums = np.abs(np.cumsum(sizes - sizes.mean())[:-1])
    regimes = np.split(sizes, [sums.argmax() + 1])
    deviations, window = np.concatenate([part - part.mean() for part in regimes]), math.isqrt(n)
    moving = np.convolve(deviations, np.ones(window), "valid")[1:]
    variance = max(np.mean(moving**2) / window, deviations.var())
    smaller, larger = sorted(part.mean() for part in regimes)
    return sums.max() / np.sqrt(n * variance), (larger / smaller) ** 2


@pytest.mark.parametrize("n", [5, 49, 50, 1001])
def test_the_volatility_shift_equals_its_definition(n):
    rng = generator(n)
    block = rng.standard_normal((4, 3, n)) * np.exp(0.2 * rng.standard_normal((4, 3, n)).cumsum(axis=-1))
    found = np.stack(diagnostics.volatility_shift(block), axis=-1)
    np.testing.assert_allclose(found, np.apply_along_axis(slow_volatility_shift, -1, block), rtol=1e-9)


@pytest.mark.parametrize("lag", [1, 4])
def test_the_autocorrelation_equals_that_of_statsmodels(lag):
    block = 1e6 + generator(1).standard_normal((2, 90, 3)).cumsum(axis=1).mT
    kept = block.copy()
    expected = np.apply_along_axis(lambda series: acf(series, nlags=lag)[lag], -1, block)
    np.testing.assert_allclose(diagnostics.autocorrelation(block, lag), expected, rtol=1e-8)
    assert (block == kept).all()


def test_a_flat_or_missing_series_passes_no_threshold_and_spares_the_others():
    block = generator(1).standard_normal((3, 40))
    block[0], block[1, 7] = 0.0, np.nan
    for measure in (diagnostics.autocorrelation, lambda x: diagnostics.volatility_shift(x).statistic):
        assert np.isnan(measure(block)).tolist() == [True, True, False]
        assert measure(block)[2] == measure(block[2])
        assert measure(block[:0]).shape == (0,)
