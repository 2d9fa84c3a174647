"""The rank tests with breaks in the deterministic terms."""

import numpy as np
import pytest
from scipy import linalg

import mcsim
from mcsim.core.plugin import Design
from mcsim.core.random import generator
from mcsim.procedures.rank.method import Rank
from mcsim.systems.rank_null import statistics_with_breaks

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

CASES = ["restricted_constant", "restricted_trend"]


def walks(n=120, p=3, size=1, seed=1):
    return generator(seed).standard_normal((size, n, p)).cumsum(axis=1)


def slow_traces(x, lags, case, breaks):
    """Each regime has its own terms, and its first rows are dropped."""
    regimes = np.searchsorted(breaks, np.arange(len(x)), side="right")
    rows = np.array([t for t in range(lags, len(x)) if regimes[t] == regimes[t - lags]])
    own, changes = np.eye(len(breaks) + 1)[regimes[rows]], np.diff(x, axis=0, prepend=np.nan)
    given = np.hstack([own[:, :0], *(changes[rows - j] for j in range(1, lags))])
    if case == "restricted_trend":
        given, own = np.hstack([given, own]), own * rows[:, np.newaxis]
    r0, r1 = (v - given @ np.linalg.pinv(given) @ v for v in (changes[rows], np.hstack([x[rows - 1], own])))
    values = linalg.eigvalsh(r0.T @ r1 @ np.linalg.solve(r1.T @ r1, r1.T @ r0), r0.T @ r0)
    return -(len(x) - lags) * np.cumsum(np.log(1 - values))[::-1]


def test_the_trace_is_that_of_pvars(shared):
    reference = shared.reference("trace_breaks_us_rates_1960_1990")
    data = shared.data(reference["data"]["file"])[reference["data"]["columns"]]
    for case in reference["cases"]:
        test = mcsim.rank_test(
            data, lags=case["lags"], deterministic=case["deterministic"], breaks=case["breaks"]
        )
        np.testing.assert_allclose(test.trace, case["trace"], rtol=1e-6)
        np.testing.assert_allclose(test.trace_pvalues, case["gamma_pvalues"], atol=0.015)
        assert list(map(str, test.breaks)) == case["breaks"]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("lags", "breaks"), [(1, [50]), (3, [20, 90])])
def test_the_trace_is_that_of_a_slow_version_and_of_the_tables(case, lags, breaks):
    x = walks()[0]
    test = mcsim.rank_test(x, lags=lags, deterministic=case, breaks=breaks)
    np.testing.assert_allclose(test.trace, slow_traces(x, lags, case, breaks), rtol=1e-8)
    tabulated = statistics_with_breaks(x[np.newaxis], breaks, case)[0][0]
    np.testing.assert_allclose(
        tabulated, [slow_traces(x[:, :d], 1, case, breaks)[0] for d in (1, 2, 3)], rtol=1e-8
    )


def test_shifts_in_level_and_trend_at_the_dates_change_nothing():
    x, after = walks()[0], np.maximum(np.arange(120) - 49, 0)[:, np.newaxis]
    shifted = x + [300, -20, 5] * (after > 0) + [1, 2, -3] * after
    options = {"deterministic": "restricted_trend", "breaks": [50], "draws": 39, "rng": 1}
    before, now = (mcsim.rank_test(each, **options) for each in (x, shifted))
    np.testing.assert_allclose(now.trace, before.trace, rtol=1e-7)
    assert now.trace_bootstrap_pvalues.tolist() == before.trace_bootstrap_pvalues.tolist()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("breaks", [[111], [24, 57]])
def test_pvalues_are_uniform_at_dates_and_sizes_that_were_not_tabulated(case, breaks):
    levels, count = np.array([0.01, 0.05, 0.25, 0.5, 0.9]), 10_000
    found = statistics_with_breaks(walks(150, 2, count), breaks, case)
    for name, values, trends in (("trace", found[0], 1), ("trace", found[0], 2), ("max_eigen", found[1], 2)):
        keys = {"trends": trends, "deterministic": case, "break_fractions": np.divide(breaks, 150)}
        rates = (mcsim.pvalue(name, values[:, trends - 1], 149, **keys)[:, np.newaxis] <= levels).mean(axis=0)
        assert np.all(np.abs(rates - levels) < 4 * np.sqrt(levels * (1 - levels) / count))


def limit_of_the_trace(rng, trends, shares, case, steps=2000):
    """One draw of the limit's functional of Brownian motion, in NumPy alone."""
    shocks, time = rng.standard_normal((steps, trends)), np.arange(steps) / steps
    regimes = np.eye(len(shares))[np.searchsorted(np.cumsum(shares)[:-1], time, side="right")]
    terms = regimes * time[:, np.newaxis] if case == "restricted_trend" else regimes
    levels = np.hstack([(shocks.cumsum(axis=0) - shocks) / np.sqrt(steps), terms])
    if case == "restricted_trend":
        levels -= regimes @ (regimes.T @ levels / regimes.sum(axis=0)[:, np.newaxis])
    scores = levels.T @ shocks
    return np.trace(scores.T @ np.linalg.solve(levels.T @ levels, scores))


def test_an_independent_simulation_of_the_limit_sides_with_our_table():
    rng, count = generator(1), 3000
    drawn = np.array([limit_of_the_trace(rng, 8, [0.05, 0.95], CASES[0]) for _ in range(count)])
    ours = mcsim.critical_value("trace", 0.05, trends=8, deterministic=CASES[0], break_fractions=[0.05])
    error = np.sqrt(0.05 * 0.95 / count)
    # Johansen, Mosconi and Nielsen's approximation gives 181.24.
    assert np.mean(drawn > ours) == pytest.approx(0.05, abs=4 * error)
    assert np.mean(drawn > 181.24) > 0.05 + 2 * error


def test_the_order_of_the_regimes_does_not_matter_and_more_breaks_are_simulated(cli):
    keys = {"trends": 2, "deterministic": "restricted_trend"}
    two = mcsim.critical_value("trace", 0.05, **keys, break_fractions=[0.2, 0.5])
    assert two == mcsim.critical_value("trace", 0.05, **keys, break_fractions=(0.5, 0.7))
    line = "critical trace 0.05 --trends 2 --deterministic restricted_trend --break-fractions 0.2,0.5"
    assert float(cli(line).out) == pytest.approx(two, rel=1e-5)
    with pytest.warns(mcsim.McsimWarning, match="simulated on demand"):
        assert mcsim.critical_value("trace", 0.05, **keys, break_fractions=[0.2, 0.5, 0.75]) > two


def test_the_bootstrap_holds_its_size_in_a_short_sample():
    method = Rank(deterministic="restricted_trend", break_fractions=[0.4], lags=2, draws=19)
    outputs = method.apply(walks(50, 3, 500), Design(50, 3, {}), generator(2))
    error = np.sqrt(0.05 * 0.95 / 500)
    assert np.mean(outputs["trace_pvalue"] <= 0.05) > 0.05 + 8 * error
    assert np.mean(outputs["trace_bootstrap_pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * error)


def test_the_command_takes_dates_chooses_lags_and_plots(cli, tmp_path):
    line = "rank danish --y LRM --y LRY --deterministic restricted_trend --break 1983Q1 --lags bic"
    outcome = cli(f"{line} --plot {tmp_path / 'relations.png'}")
    assert (outcome.status, "1983Q1" in outcome.out, (tmp_path / "relations.png").is_file()) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"deterministic": "constant"}, "restricted_constant.*restricted_trend"),
        ({"breaks": [118]}, "Regime 2 has too few"),
        ({"breaks": [0]}, "Regime 1 has too few"),
        ({"breaks": [70, 30]}, "out of order"),
        ({"breaks": [0.5]}, "not in the sample"),
    ],
)
def test_impossible_breaks_are_refused(options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.rank_test(walks()[0], **{"deterministic": "restricted_trend", "breaks": [50]} | options)


@pytest.mark.parametrize("fractions", [[0.7, 0.3], [1.0], "half", [[0.5]], [np.nan]])
def test_impossible_fractions_are_refused(fractions):
    with pytest.raises(mcsim.InputError, match="break_fractions"):
        mcsim.pvalue("trace", 10, trends=1, deterministic="restricted_trend", break_fractions=fractions)
