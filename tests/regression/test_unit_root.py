import numpy as np
import pytest
from arch.unitroot import ADF, DFGLS

from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.regression.unit_root import unit_root_statistics

SERIES = Triangular(n=150, c=-8, ar_x=0.5).draw(generator(1), 6)[:, :, 1]


@pytest.mark.parametrize("data", ["denmark", "uk_con_inc", "us_rates_1960_1990"])
def test_statistics_match_arch_and_urca(shared, data):
    frame = shared.data(data)
    for case in shared.reference(f"unitroot_{data}")["values"]:
        series = frame[[case["column"]]].to_numpy().T.copy()
        for test in ("adf", "dfgls"):
            found = unit_root_statistics(series, test, case["trend"], case["lags"])[0][0]
            assert [found, found] == pytest.approx([case[f"{test}_arch"], case[f"{test}_urca"]], abs=1e-8)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_lags_are_chosen_as_arch_chooses_them(trend, criterion):
    statistics, lags = unit_root_statistics(SERIES, "adf", trend, criterion)
    peers = [ADF(x, trend=trend, max_lags=13, method=criterion) for x in SERIES]
    assert lags.tolist() == [peer.lags for peer in peers]
    np.testing.assert_allclose(statistics, [peer.stat for peer in peers], atol=1e-9)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_dfgls_matches_arch_and_ignores_level_and_scale(trend):
    expected = [DFGLS(x, lags=2, trend=trend).stat for x in SERIES]
    np.testing.assert_allclose(
        unit_root_statistics(1e12 + 1e7 * SERIES, "dfgls", trend, 2)[0], expected, atol=1e-8
    )


def test_a_straight_line_is_singular():
    assert np.isnan(unit_root_statistics(np.arange(50.0)[None], "adf", "c", 1)[0][0])
