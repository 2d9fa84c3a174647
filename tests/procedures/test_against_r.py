"""The tests for unit roots and stationarity against urca 1.3.3 and uroot 2.1.2, on the shipped data."""

import pytest

import mcsim

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")


@pytest.fixture(scope="module")
def unemployment():
    return mcsim.read_data("macro")["unemp"].to_numpy()


@pytest.mark.parametrize(
    ("test", "trend", "expected"),
    [
        ("adf", "n", -0.2562344992103),
        ("adf", "c", -2.9351509327),
        ("adf", "ct", -2.933401276341),
        ("dfgls", "c", -2.957209440955),
        ("dfgls", "ct", -3.028839277687),
    ],
)
def test_ur_df_and_ur_ers(unemployment, test, trend, expected):
    found = mcsim.unit_root_test(unemployment, test=test, trend=trend, lags=3)
    assert found.statistic == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("shift", "expected", "last_of_old"),
    [("level", -3.739057140891, 60), ("trend", -3.235923069008, 85), ("both", -3.79686958351, 44)],
)
def test_ur_za(unemployment, shift, expected, last_of_old):
    """urca counts from 1 and gives the last period of the old regime. It trims nothing."""
    found = mcsim.unit_root_test(unemployment, shift=shift, lags=2, trim=0.05)
    assert (found.statistic, found.break_date) == (pytest.approx(expected, abs=1e-8), last_of_old)


@pytest.mark.parametrize(("trend", "expected"), [("c", 0.3967040078134), ("ct", 0.3920090086523)])
def test_ur_kpss(unemployment, trend, expected):
    found = mcsim.stationarity_test(unemployment, trend=trend, bandwidth=5)
    assert found.statistic == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("trend", "seasonal", "expected"),
    [
        ("c", False, [-1.814307766718, -3.361408336406, 13.85567240962, 13.6294333335, 12.93204816785]),
        ("c", True, [-1.715500296028, -3.289006126947, 13.27382463196, 13.01941395442, 12.34257657281]),
        ("ct", True, [-2.033230252897, -3.299400330218, 12.13253374213, 12.28729092202, 12.53036448114]),
    ],
)
def test_quarterly_hegy_test(trend, seasonal, expected):
    tests = mcsim.seasonal_root_test(
        mcsim.read_data("danish")["LRY"], trend=trend, seasonal=seasonal, lags=2
    ).tests
    names = ["zero", "semiannual", "annual", "seasonal", "all"]
    assert [tests[name].statistic for name in names] == pytest.approx(expected, abs=1e-8)


def test_monthly_hegy_test(unemployment):
    expected = {
        "zero": -1.903163430910,
        "6_a_year": -5.204774909821,
        "annual": 14.323245933087,
        "semiannual": 12.406068888576,
        "3_a_year": 31.767362621873,
        "4_a_year": 14.505832100056,
        "5_a_year": 16.085170382971,
        "seasonal": 45.980211426501,
        "all": 52.618565881384,
    }
    tests = mcsim.seasonal_root_test(unemployment, period=12, trend="ct", lags=1).tests
    assert {name: test.statistic for name, test in tests.items()} == pytest.approx(expected, abs=1e-8)
