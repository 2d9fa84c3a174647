"""The tests for several breaks against strucchange, an exhaustive search and slow versions."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.breaks.compute import BreakAnalysis
from mcsim.procedures.breaks.error_model import ErrorModel
from mcsim.procedures.breaks.method import BreakTestMethod
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.options import BreakOptions
from mcsim.procedures.breaks.ratios import one_more
from mcsim.procedures.breaks.search import best_partitions
from mcsim.regression.sieve import BURN_IN

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

ONE_BREAK = {"break_at": 0.3, "intercept_shift": 8}
TWO_BREAKS = {"break_at": [0.3, 0.7], "intercept_shift": [8, -8], "slope_shift": [0, 1]}

# strucchange 1.5.3, breakpoints with h = 0.15: the data, y, x, the dates and the sums of squares. One sum is left out:
# its recursive residuals go wrong in a regime that starts with three equal rates of unemployment.
STRUCCHANGE = [
    (
        ("macro", "realint", []),
        [[87], [87, 123], [56, 87, 123], [56, 87, 117, 172], [53, 83, 113, 143, 173]],
        [1438.74221675, 1281.49690144, 1028.61564762, 864.835123420, 767.702790270, 873.524502075],
    ),
    (
        ("macro", "tbilrate", ["infl", "unemp"]),
        [[169], [82, 131], [79, 109, 157], [79, 109, 139, 169], [39, 79, 109, 139, 169]],
        [918.738560004, 608.392132099, 344.423994605, 242.892518728, 216.117145596],
    ),
    (
        ("us_rates_1960_1990", "TB3", ["GS1"]),
        [[260], [183, 259], [88, 183, 259], [54, 129, 183, 259], [54, 129, 183, 255, 309]],
        [67.4549444808, 52.0792868802, 42.0479260055, 40.4334285559, 40.0001159675, 44.6088302848],
    ),
    (
        ("us_rates_1960_1990", "TB3", ["FF"]),
        [[182], [90, 182], [90, 182, 306], [90, 182, 247, 305], [70, 128, 182, 247, 305]],
        [105.320086831, 70.0770567995, 62.9582534894, 55.8580365000, 52.8275009624, 51.5467198986],
    ),
    (
        ("uk_con_inc", "conl", ["incl"]),
        [[20], [20, 72], [20, 72, 102], [20, 48, 68, 102], [20, 40, 66, 84, 102]],
        [
            0.0906609775389,
            0.0854805013384,
            0.0790806682685,
            0.0755408800348,
            0.0729034212480,
            0.0744138653058,
        ],
    ),
]


def draw(seed=1, **design):
    return Triangular(**{"n": 200, "drift": 0, "delta": 0.5} | design).draw(generator(seed), 1)[0]


def call(sample, **options):
    return mcsim.break_test(sample[:, 0], sample[:, 1:], **options)


def analyse(sample, **given):
    options = BreakOptions(**given)
    return BreakAnalysis(sample, BreakModel.of(len(sample), sample.shape[1] - 1, options), options)


def slow_fit(sample, dates, breaking="regression", changes=()):
    """The coefficients of the last regime and the residuals. `changes` are the shifts of the leads and lags."""
    x, time = pd.DataFrame(sample[:, 1:]), np.arange(len(sample))[:, np.newaxis]
    levels = np.column_stack([np.ones(len(x)), x])
    changing = {"intercept": levels[:, :1], "slope": levels[:, 1:], "regression": levels}[breaking]
    others = [x.diff().shift(j) for j in changes] if changes else []
    design = np.hstack([levels, *(changing * (time < date) for date in dates), *others])
    rows = ~np.isnan(design).any(axis=1)
    coefficients = linalg.lstsq(design[rows], sample[rows, 0], lapack_driver="gelsy", check_finite=False)[0]
    return coefficients[: levels.shape[1]], sample[rows, 0] - design[rows] @ coefficients


def slow_hybrid(null, alternative, df):
    n, root = len(null), alternative[1:] @ alternative[:-1] / (alternative[:-1] @ alternative[:-1])
    angles = 1.2 * np.pi * np.arange(1, n) / (1.3221 * (4 * root**2 / (1 - root) ** 4 * n) ** 0.2)
    weights = 3 * (np.sin(angles) / angles - np.cos(angles)) / angles**2
    return max(null @ linalg.toeplitz([1, *weights]) @ null, null @ null) / df


@pytest.mark.parametrize(("columns", "dates", "squares"), STRUCCHANGE)
def test_dates_and_sums_of_squares_are_strucchanges(shared, columns, dates, squares):
    name, y, x = columns
    data = (mcsim.read_data(name) if name == "macro" else shared.data(name)).reset_index(drop=True)
    test = mcsim.break_test(data[y], data[x] if x else None, correction="none")
    assert list(test.dates.values()) == [[], *dates]
    assert list(test.ssr.values())[: len(squares)] == pytest.approx(squares, rel=1e-8)
    sample = data[[y, *x]].to_numpy()
    assert test.ssr[5] == pytest.approx(np.sum(slow_fit(sample, dates[-1])[1] ** 2), rel=1e-10)


def test_bic_is_strucchanges():
    test = mcsim.break_test(mcsim.read_data("macro")["realint"], choose="bic")
    expected = [984.254126403, 971.385232612, 937.389203201, 912.809271208, 899.251031807, 936.091546951]
    assert (list(test.bic.values()), test.n_breaks) == (pytest.approx(expected, rel=1e-10), 4)


@pytest.mark.parametrize("breaking", ["regression", "intercept", "slope"])
@pytest.mark.parametrize(("regressors", "changes"), [(1, ()), (2, ()), (1, (-1, 0, 1))])
def test_the_dates_are_those_of_an_exhaustive_search(breaking, regressors, changes):
    sample = draw(regressors, n=33 if changes else 30, regressors=regressors) + 3
    dynamics = {"leads": 1, "lags": 1} if changes else {"correction": "none"}
    found, first = analyse(sample, breaking=breaking, trim=0.17, **dynamics), 2 if changes else 0
    for k in range(1, 5):
        sets = [d for d in itertools.combinations(range(5, 26), k) if np.diff([0, *d, 30]).min() >= 5]
        squares = [
            np.sum(slow_fit(sample, np.add(dates, first), breaking, changes)[1] ** 2) for dates in sets
        ]
        assert (found.dates(k) - first).tolist() == list(sets[np.argmin(squares)])
        assert found.found.squares[0, k] == pytest.approx(min(squares))


@pytest.mark.parametrize("breaking", ["intercept", "slope"])
def test_a_larger_search_with_common_coefficients_finds_the_best_pair(breaking):
    sample = draw(n=260, ar_y=0.5)
    found, time = analyse(sample, breaking=breaking, correction="none", max_breaks=2), np.arange(260)
    basis = np.linalg.qr(np.column_stack([np.ones(260), sample[:, 1]])).Q
    steps = (time[:, np.newaxis] >= time) * (sample[:, 1:] if breaking == "slope" else 1)
    steps, e = (v - basis @ (basis.T @ v) for v in (steps, sample[:, 0]))
    (i, j), moments, scores = np.add(np.triu_indices(183, 39), 39), steps.T @ steps, e @ steps
    gains = (
        scores[i] ** 2 * moments[j, j]
        + scores[j] ** 2 * moments[i, i]
        - 2 * scores[i] * scores[j] * moments[i, j]
    )
    best = np.argmax(gains / (moments[i, i] * moments[j, j] - moments[i, j] ** 2))
    assert found.dates(2).tolist() == [i[best], j[best]]


def test_the_statistics_are_kejriwal_and_perrons():
    sample, changes = draw(ar_y=0.5, **ONE_BREAK), range(-3, 4)
    test = call(sample)
    fits = {k: slow_fit(sample, dates, changes=changes)[1] for k, dates in test.dates.items()}
    for k in range(1, 6):
        variance = slow_hybrid(fits[0], fits[k], 193 - 9)
        assert test.supf[k].statistic == pytest.approx((test.ssr[0] - fits[k] @ fits[k]) / k / variance)
    assert test.udmax.statistic == max(each.statistic for each in test.supf.values())


def test_the_sequential_test_compares_the_best_fits_and_its_bootstrap_splits_a_regime():
    sample = draw(n=100, **TWO_BREAKS)
    test, found = call(sample, correction="none"), analyse(sample, correction="none")
    (known,), null, fit = test.dates[1], *(slow_fit(sample, test.dates[k])[1] for k in (1, 2))
    assert test.sequential[1].statistic == pytest.approx(
        (null @ null - fit @ fit) / slow_hybrid(null, fit, 96)
    )
    spans = [
        range(a + int(0.15 * (b - a)), b - int(0.15 * (b - a)) + 1) for a, b in ((0, known), (known, 100))
    ]
    least = min(np.sum(slow_fit(sample, [known, date])[1] ** 2) for date in itertools.chain(*spans))
    split = one_more(found.designs, found.edges(1)[np.newaxis], null[np.newaxis], found.model, 0.15)
    assert split.gains[0] == pytest.approx(null @ null - least)
    single = mcsim.pvalue("break_supf", test.sequential[1].statistic, 100)
    assert test.sequential[1].pvalue == pytest.approx(1 - (1 - single) ** 2)


@pytest.mark.parametrize("breaking", ["regression", "intercept", "slope"])
def test_the_regimes_have_the_coefficients_of_least_squares(breaking):
    sample = draw(regressors=2, **TWO_BREAKS) + 10
    test = call(sample, breaking=breaking, choose="bic")
    expected = slow_fit(sample, test.break_dates, breaking, range(-3, 4))[0]
    np.testing.assert_allclose(test.regimes[-1].params, expected, rtol=1e-7)
    assert test.fitted.iloc[-1] == pytest.approx(expected @ [1, *sample[-1, 1:]])
    assert [regime.start for regime in test.regimes] == [0, *test.break_dates]


def test_the_variance_of_a_weighted_sum_of_errors_is_exact():
    model, weights = ErrorModel(np.array([0.6, -0.2]), generator(1).random(BURN_IN + 30)), np.arange(30.0)
    responses = signal.lfilter([1], [1, -0.6, 0.2], np.diag(model.scales))[:, BURN_IN:]
    assert model.variances(weights[np.newaxis])[0] == pytest.approx(np.sum((responses @ weights) ** 2))


def test_the_regimes_standard_errors_are_valid():
    misses = []
    for seed in range(300):
        found = analyse(draw(seed, ar_y=0.5, **ONE_BREAK), max_breaks=1).estimates
        misses.append(np.abs(found.params[-1] - [8.2, 1]) > 1.96 * found.std_errors[-1])
    assert np.mean(misses, axis=0) == pytest.approx([0.05, 0.05], abs=4 * np.sqrt(0.05 * 0.95 / 300))


def test_results_do_not_depend_on_units_or_origins():
    sample = draw(**TWO_BREAKS)
    plain, moved = (call(each, draws=39, rng=1) for each in (sample, sample * [1e-5, 1e6] + [3, 1e12]))
    assert (moved.dates, moved.date_intervals, moved.break_dates) == (
        plain.dates,
        plain.date_intervals,
        [60, 140],
    )
    pd.testing.assert_frame_equal(moved.to_frame(), plain.to_frame(), rtol=1e-5)


def test_a_regressor_that_is_fixed_in_a_regime_has_no_coefficient_there():
    sample = draw(break_at=0.7, intercept_shift=30)
    sample[120:, 0], sample[120:, 1] = sample[120:, 0] - sample[120:, 1] + 2, 2
    test = call(sample, correction="none", max_breaks=1)
    assert (test.break_dates, test.regimes[1].params.isna().all()) == ([140], True)
    assert (test.regimes[0].params.notna().all(), test.residuals.std() < 1.5) == (True, True)
    assert "not identified" in test.summary()


def test_a_huge_break_among_persistent_errors_is_found_by_the_bootstrap_and_warned_of_without():
    sample = draw(3, ar_y=0.9, break_at=[0.3, 0.6], intercept_shift=[200, -200])
    tabulated = call(sample)
    assert (tabulated.n_breaks < 2, "hide itself" in " ".join(tabulated.warnings)) == (True, True)
    assert call(sample, draws=99, rng=1).break_dates == [60, 120]


@pytest.mark.parametrize(("regressors", "c"), [("integrated", 0), ("stationary", -150)])
def test_udmax_has_its_size(regressors, c):
    process = Triangular(n=150, drift=0, c=c)
    outputs = BreakTestMethod(behaviour=regressors).apply(
        process.draw(generator(1), 600), process.design(), None
    )
    assert np.mean(outputs["pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 600))


@pytest.mark.parametrize("ar_y", [0, -0.5])
def test_udmax_is_not_too_large_with_many_regressors_in_a_short_sample(ar_y):
    process = Triangular(n=60, drift=0, regressors=4, ar_y=ar_y)
    outputs = BreakTestMethod().apply(process.draw(generator(1), 300), process.design(), None)
    assert np.mean(outputs["pvalue"] <= 0.05) < 0.05 + 4 * np.sqrt(0.05 * 0.95 / 300)


@pytest.mark.parametrize("draws", [0, 99])
@pytest.mark.parametrize(("shifts", "most"), [({180: 4}, 1), ({90: 4, 110: -4}, 2)])
def test_a_break_that_the_trim_rules_out_is_warned_of_and_not_counted_many_times(shifts, most, draws):
    y = generator(1).standard_normal(200) + sum(
        size * (np.arange(200) >= row) for row, size in shifts.items()
    )
    test = mcsim.break_test(y, draws=draws, rng=1)
    assert test.n_breaks <= most
    assert any(f"near {row}, too close" in " ".join(test.warnings) for row in shifts)
    assert mcsim.break_test(y, trim=0.05, draws=draws, rng=1).break_dates == list(shifts)


@pytest.mark.parametrize("draws", [0, 99])
def test_breaks_that_hide_one_another_are_all_counted(draws):
    y = generator(1).standard_normal(200) + np.repeat([0, 10, 0, 10], 50)
    assert mcsim.break_test(y, draws=draws, rng=1).break_dates == [50, 100, 150]


def test_errors_that_grow_with_a_stationary_regressor_are_warned_of():
    x, e = generator(1).standard_normal((2, 200))
    plain, uneven = (mcsim.break_test(x + each, x, regressors="stationary") for each in (e, x * e))
    assert (plain.warnings, "far from its mean" in " ".join(uneven.warnings)) == ([], True)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_coefficients_are_identified_in_any_units(unit):
    plain, scaled = call(draw()).regimes[0], call(draw() * unit).regimes[0]
    np.testing.assert_allclose(scaled.params / [unit, 1], plain.params, rtol=1e-6)


def rejections(table):
    return pd.read_csv(Path(__file__).parents[2] / "tables" / "break_tests" / f"{table}.csv")


def test_the_committed_sizes_are_within_their_bounds():
    sizes = rejections("size")
    assert sizes["estimate"].max() <= 0.08
    assert sizes.query("method == 'bootstrap' and ar_y <= 0.5")["estimate"].min() >= 0.03


@pytest.mark.parametrize(("table", "shift"), [("slope", "slope_shift"), ("level", "intercept_shift")])
def test_the_committed_power_does_not_fall_as_a_break_grows(table, shift):
    for _, curve in rejections(table).sort_values(shift).groupby(["method", "n", "ar_y"]):
        assert (curve["estimate"].diff() >= -3 * curve["mc_se"])[1:].all()


def test_the_sequential_critical_values_agree_with_print():
    file = Path(__file__).parents[2] / "tables" / "published" / "sequential_breaks.csv"
    # With two or more drifting regressors their test of one break is too low, as a test below confirms.
    printed = pd.read_csv(file, comment="#").query("behaviour != 'drifting' or regressors == 1")
    for row in printed.to_dict("records"):
        keys = {key: row[key] for key in ("behaviour", "regressors", "n_breaks")}
        # The largest of several statistics rejects when one does, so the error is that of one statistic's tail.
        regimes = row["n_breaks"] + 1
        value, n, q = row["value"], row["n"], row["regressors"] + 1
        if row["behaviour"] == "stationary":  # Bai and Perron's variance is that of the fit with the break.
            value *= (n - q) / (n - 2 * q + value)
        ours = mcsim.pvalue("break_sequential", value, n, **keys) / regimes
        printed, counts = row["level"] / regimes, 1 / row["replications"] + 1 / 20_000
        assert abs(ours - printed) < 4 * np.sqrt(max(ours, printed) * counts), row


def test_bai_and_perrons_table_fits_the_variance_of_the_fit_with_breaks():
    count, model = 2000, BreakModel.of(1000, 4, BreakOptions(regressors="stationary"))
    designs = model.designs(generator(1).standard_normal((count, 1000, 5)))
    none, five = best_partitions(designs, model.layout).squares[:, [0, 5]].T
    # Their 10% point for five breaks in five coefficients.
    theirs, ours = (np.mean((none - five) / 5 / variance > 9.79) for variance in (five / 970, none / 995))
    assert theirs == pytest.approx(0.10, abs=4 * np.sqrt(0.1 * 0.9 * (1 / count + 1 / 10_000)))
    assert ours < theirs


def test_kejriwal_and_perrons_point_for_two_drifting_regressors_is_too_low_in_numpy_too():
    rng, count, found = generator(1), 2000, []
    for _ in range(count):
        y, steps = rng.standard_normal((2, 500))
        basis = np.linalg.qr(np.column_stack([np.ones(500), np.arange(500), steps.cumsum()])).Q
        e = y - basis @ (basis.T @ y)
        scores = (basis * e[:, np.newaxis]).cumsum(axis=0)[74:425, :, np.newaxis]
        moments = np.einsum("ti,tj->tij", basis, basis).cumsum(axis=0)[74:425]
        found.append((scores.mT @ np.linalg.solve(moments - moments @ moments, scores)).max() / (e @ e / 497))
    ours, error = (
        mcsim.critical_value("break_supf", 0.10, 500, regressors=2, behaviour="drifting"),
        np.sqrt(0.09 / count),
    )
    assert np.mean(np.array(found) > ours) == pytest.approx(0.10, abs=4 * error)
    assert np.mean(np.array(found) > 11.88) > 0.10 + 4 * error


def test_the_plot_places_a_break_whose_label_is_repeated():
    data = pd.DataFrame(draw(**ONE_BREAK), np.arange(200) // 2, ["y", "x"])
    lines = mcsim.break_test(data["y"], data["x"], max_breaks=1).plot().axes[0].lines
    assert [len(line.get_xdata()) for line in lines[:3]] == [200, 60, 140]


def test_a_larger_trim_leaves_room_for_fewer_breaks():
    assert [max(call(draw(), trim=trim).dates) for trim in (0.15, 0.2, 0.25)] == [5, 3, 2]


@pytest.mark.parametrize(
    ("n", "options", "words"),
    [
        (18, {}, "needs .* rows"),
        (40, {"trim": 0.05}, "larger trim"),
        (100, {"correction": "none", "leads": 2}, 'correction = "dols"'),
        (100, {"draws": 9}, "cannot reject"),
        (100_100, {}, "at most 100,000"),
    ],
)
def test_what_cannot_be_tested_is_refused(n, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        call(draw(n=n), **options)


def test_a_series_with_no_error_is_refused():
    with pytest.raises(mcsim.InputError, match="fits exactly"):
        mcsim.break_test(np.repeat([0.0, 1.0], 50))


def test_the_generators_take_any_number_of_breaks():
    shifts = {
        "break_at": [0.2, 0.4, 0.6, 0.8],
        "intercept_shift": [1, 2, 3, 4],
        "slope_shift": [-1, -2, -3, -4],
    }
    plain, broken = Triangular(n=10), Triangular(n=10, **shifts)
    (before,), (after,) = (each.draw(generator(1), 1) for each in (plain, broken))
    np.testing.assert_allclose(
        after[:, 0] - before[:, 0], np.repeat([0, 1, 3, 6, 10], 2) * (1 - before[:, 1]), atol=1e-12
    )
    assert [broken.design().truth[f"date_{k}"] for k in range(1, 5)] == [2, 4, 6, 8]
