"""Each kind of table against a distribution that is known exactly. Tolerances are 4 standard errors."""

import numpy as np
import pytest
from scipy import stats

import mcsim
from mcsim.tabulate import estimates

REPLICATIONS = 20_000


@mcsim.blockwise
def normal(rng, size, mu=0.0, n=10):
    return mu + rng.standard_normal((size, n))


@mcsim.blockwise
def z_test(samples):
    mean, error = samples.mean(axis=1), samples.shape[1] ** -0.5
    return {
        "mu_hat": mean,
        "statistic": mean / error,
        "pvalue": stats.norm.sf(2 * mean / error),  # badly sized on purpose
        "lower": mean - error,
        "upper": mean + error,
        "t": mean / samples.std(axis=1, ddof=1) / error,
    }


@pytest.fixture(scope="module")
def tabulate(tmp_path_factory):
    out = tmp_path_factory.mktemp("store")

    def run(table, grid=None, **options):
        experiment = {"seed": 5, "replications": REPLICATIONS, "dgp": normal, "methods": {"z": z_test}}
        experiment |= {"grid": {"mu": [0, 0.5], "n": [10]} | (grid or {}), "tables": {"it": table}}
        return mcsim.run(experiment, out=out, backend="serial", **options)

    return run


def assert_near(table, expected):
    assert np.all(np.abs(table["estimate"] - expected) <= 4 * table["mc_se"] + 1e-3 * (table["mc_se"] == 0))
    assert table["mc_se"].max() < 0.05


SHIFTS = np.array([0, 0.5]) * 10**0.5


def test_rejection_raw_against_a_critical_value_and_size_adjusted(tabulate):
    point = stats.norm.isf(0.1)
    assert_near(tabulate({"kind": "rejection", "level": 0.1}).table(), stats.norm.sf(point / 2 - SHIFTS))
    for table in ({"critical_value": point}, {"null": {"mu": 0}}, {"null": {"mu": 0}, "output": "statistic"}):
        assert_near(
            tabulate({"kind": "rejection", "level": 0.1} | table).table(), stats.norm.sf(point - SHIFTS)
        )


def test_a_two_sided_test_rejects_in_both_tails(tabulate):
    power = stats.norm.sf(1.959964 - SHIFTS) + stats.norm.cdf(-1.959964 - SHIFTS)
    for table in ({"critical_value": 1.959964}, {"null": {"mu": 0}, "output": "statistic"}):
        assert_near(tabulate({"kind": "rejection", "tail": "both"} | table).table(), power)


def test_no_rejection_in_a_few_replications_does_not_contradict_print(tmp_path):
    table = mcsim.run("size", out=tmp_path, replications=3, settings={"draws": 19}).table()
    assert (table["estimate"].min(), table.query("estimate == 0")["z"].abs().max() < 2) == (0, True)


def test_quantiles_moments_and_coverage(tabulate):
    table = tabulate({"kind": "quantiles", "output": "t", "where": {"mu": 0}}).table()
    assert_near(table, stats.t.ppf([0.9, 0.95, 0.99], 9))
    table = tabulate({"kind": "moments", "output": "mu_hat", "truth": 0.25, "where": {"mu": 0.5}}).table()
    assert table["measure"].tolist() == ["mean", "bias", "sd", "rmse"]
    assert_near(table, [0.5, 0.25, 0.1**0.5, (0.1 + 0.25**2) ** 0.5])
    assert_near(tabulate({"kind": "coverage", "truth": "mu", "measure": "coverage"}).table(), 0.682689)
    assert tabulate({"kind": "coverage", "truth": "mu", "measure": "length"}).table()["estimate"][
        0
    ] == pytest.approx(2 / 10**0.5)


@pytest.mark.parametrize(
    "estimator",
    [
        lambda x, null: estimates.rate(x > 1),
        lambda x, null: estimates.mean(x),
        lambda x, null: estimates.root_mean_square(x - x.mean(), 1),
        lambda x, null: np.ravel(estimates.quantiles(np.sort(x), np.array([0.95]))),
        lambda x, null: estimates.adjusted_rate(x / 5, np.sort(null), 0.1),
    ],
)
def test_each_standard_error_is_the_spread_of_its_estimate(estimator):
    rng = np.random.default_rng(1)
    found = np.array([estimator(*rng.exponential(size=(2, 3000))) for _ in range(500)])
    # The spread of 500 estimates is itself uncertain by 1 / sqrt(1000).
    assert found[:, 1].mean() / found[:, 0].std() == pytest.approx(1, abs=4 / 1000**0.5)


def test_a_surface_gives_students_t_at_a_size_that_was_not_simulated(tabulate):
    table = {"kind": "surface", "output": "t", "at": 13}
    results = tabulate(table, {"mu": [0], "n": [8, 10, 16, 25, 50, 200]})
    levels = [0.10, 0.05, 0.01]
    assert_near(results.table(), [*stats.t.isf(levels, 12), *stats.norm.isf(levels)])
    assert results.table()["fit_pvalue"].min() > 0.001
    for p in (0.9, 0.5, 0.05):
        found = mcsim.pvalue("t", stats.t.isf(p, 12), 13, surface=results.path)
        assert found == pytest.approx(p, abs=4 * (p * (1 - p) / REPLICATIONS) ** 0.5)
    with pytest.raises(mcsim.InputError, match="starts at n = 8"):
        mcsim.pvalue("t", 1.0, 5, surface=results.path)


def test_a_surface_with_too_few_powers_fails_its_test_of_fit(tabulate):
    table = {"kind": "surface", "output": "t", "powers": [0.1], "level": 0.05}
    assert tabulate(table, {"mu": [0], "n": [3, 5, 10, 200]}).table()["fit_pvalue"][0] < 0.001


def test_verdicts_count_the_papers_error_and_its_rounding(tabulate, tmp_path):
    exact = [
        f"{p},{v},{r}"
        for p, v, r in [(0.5, "0.3", ""), (0.6, "0.55", 50), (0.7, "1", ""), (0.8, "2.000", "")]
    ]
    (tmp_path / "paper.csv").write_text("\n".join(["# A paper.", "probability,value,replications", *exact]))
    table = {
        "kind": "quantiles",
        "output": "statistic",
        "where": {"mu": 0},
        "published": str(tmp_path / "paper"),
    }
    known = [{"where": {"probability": 0.8}, "reason": "A misprint."}]
    results = tabulate(table | {"probabilities": [0.5, 0.6, 0.7, 0.8, 0.9], "known": known})
    found = results.table()
    assert found["verdict"].fillna("").tolist() == ["differs", "agrees", "agrees", "known difference", ""]
    row = found.iloc[1]
    variance = row["mc_se"] ** 2 * (1 + REPLICATIONS / 50) + 0.01**2 / 12
    assert row["z"] == pytest.approx((row["estimate"] - 0.55) / variance**0.5)
    assert all(words in results.render() for words in ("!!", "A paper.", "A misprint."))


def test_running_to_a_precision_meets_the_target_cell_by_cell_and_reproducibly(project):
    project.edit(project.file, "mean = [0, 1]", "weight = [1, 3]")
    project.append(project.file, 'measure = "mean"\ntarget_se = 0.02')
    table = project.run().table()
    assert table["mc_se"].max() <= 0.02
    assert table["replications"][0] * 4 < table["replications"][1] < 2 * 9 * 0.1 / 0.02**2
    project.run(out="large", replications=5000)
    assert project.run(out="large").table().equals(table)
    assert mcsim.load(project.out).table().equals(table)
    with pytest.warns(mcsim.McsimWarning, match="cap of 300"):
        assert (
            project.run(settings={"tables.moments.max_replications": 300}).table()["replications"].max()
            == 300
        )


def test_a_table_of_an_output_that_does_not_exist_keeps_the_draws(project):
    project.append(project.file, 'output = "avrage"')
    with pytest.raises(mcsim.InputError, match=r"tables\.moments\.outputs.*Did you mean 'average'"):
        project.run()
    assert len(mcsim.load(project.out).draws()) == 200


@pytest.mark.parametrize("table", [{"null": {"c": 0}}, {"critical_value": -2.89}])
def test_a_built_in_statistic_knows_its_tail(tmp_path, table):
    study = {"seed": 1, "replications": 2000, "dgp": "autoregression", "grid": {"c": [0, -50]}}
    study["methods"] = {"adf": {"kind": "unit_root", "lags": 0}}
    study["tables"] = {"power": {"kind": "rejection", "output": "statistic"} | table}
    mcsim.run(study, out=tmp_path)
    # Fuller's 5% point at n = 100 is -2.89.
    assert mcsim.load(tmp_path).table()["estimate"].tolist() == pytest.approx([0.05, 1], abs=4 * 0.005)


def test_another_statistics_tail_is_named_and_power_far_below_size_is_a_warning(tabulate):
    table = {"kind": "rejection", "output": "statistic", "null": {"mu": 0.5}}
    with pytest.warns(mcsim.McsimWarning, match='far below its size.*tail = "lower"'):
        assert "taken to reject in its upper tail" in " ".join(tabulate(table).render().split())
    results = tabulate(table | {"tail": "lower"})
    assert_near(results.table(), stats.norm.cdf(stats.norm.ppf(0.05) + SHIFTS[::-1]))
    assert "far below" not in " ".join(results.render().split())


@mcsim.blockwise
def cautious_z_test(samples):
    z = samples.mean(axis=1) * samples.shape[1] ** 0.5
    return z_test(samples) | {"pvalue": stats.norm.sf(z), "warned": z > 2}


@pytest.mark.parametrize(
    ("table", "wrong", "silent"),
    [
        ({}, 0.05, 0.05 - stats.norm.sf(2)),
        ({"error": "accepts", "level": 0.01}, 0.99, stats.norm.cdf(2)),
        ({"error": "misses", "truth": "mu"}, 2 * stats.norm.sf(1), 2 * stats.norm.sf(1) - stats.norm.sf(2)),
    ],
)
def test_a_silent_error_is_wrong_and_not_warned_of(table, wrong, silent, tmp_path):
    experiment = {"seed": 5, "replications": REPLICATIONS, "dgp": normal, "methods": {"z": cautious_z_test}}
    experiment["tables"] = {"it": {"kind": "silent_errors"} | table}
    found = mcsim.run(experiment, out=tmp_path, backend="serial").table()
    assert found["measure"].tolist() == ["silent", "wrong", "warned"]
    assert_near(found, [silent, wrong, stats.norm.sf(2)])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({}, "warned"),
        ({"output": "statistic"}, "not a p-value"),
        ({"error": "misses", "truth": 0, "outputs": ["lower", "upper"]}, "together"),
    ],
)
def test_silent_errors_refuse_outputs_that_they_cannot_judge(tabulate, table, words):
    with pytest.raises(mcsim.InputError, match=words):
        tabulate({"kind": "silent_errors"} | table)
