"""Each measure against its closed form, and its reported error against its spread over independent copies."""

import numpy as np
import pytest
from scipy import stats

import mcsim

COPIES, REPLICATIONS = 400, 1000
# The spread of 400 copies is itself uncertain by 3.5%, so this is four standard errors.
ERROR_TOLERANCE = 0.15
MEASURES = ["median", "median_bias", "mae", "mse", "variance", "sd", "rmse", "bias"]
TRUTH, SHIFT = 0.5, 1.5


@mcsim.blockwise
def generate(rng, size, copy=0):
    return rng.standard_normal((size, 3))


@mcsim.blockwise
def first(z):
    return {"estimate_": 1 + z[:, 0], "lower": z[:, 0] - 2, "upper": z[:, 0] + 2}


@mcsim.blockwise
def second(z):
    """N(2, 2 ** 2), with a correlation of 0.8 with the first."""
    x = 0.8 * z[:, 0] + 0.6 * z[:, 1]
    return {"estimate_": 2 + 2 * x, "lower": x - 1, "upper": x + 1}


@mcsim.blockwise
def bootstrapped(z):
    """A statistic and its draw, each N(0, 1), with a correlation of 0.8. Under the alternative the first is shifted."""
    return {"null": z[:, 0], "shifted": z[:, 0] + SHIFT, "draw": 0.8 * z[:, 0] + 0.6 * z[:, 2]}


def exact(mean, sd):
    bias = mean - TRUTH
    return {
        "median": mean,
        "median_bias": bias,
        "bias": bias,
        "mae": stats.foldnorm.mean(bias / sd, scale=sd),
        "mse": bias**2 + sd**2,
        "rmse": np.hypot(bias, sd),
        "variance": sd**2,
        "sd": sd,
    }


def study(copies=COPIES, seed=1):
    moments = {
        "kind": "moments",
        "output": "estimate_",
        "method": "second",
        "measures": MEASURES,
        "truth": TRUTH,
    }
    warp = {"kind": "rejection", "bootstrap": "draw", "tail": "upper"}
    coverage = {
        "kind": "coverage",
        "method": "second",
        "truth": 0,
        "measure": "coverage",
        "relative_to": "first",
    }
    return {
        "seed": seed,
        "replications": REPLICATIONS,
        "dgp": generate,
        "grid": {"copy": list(range(copies))},
        "methods": {"first": first, "second": second, "bootstrapped": bootstrapped},
        "tables": {
            "alone": moments,
            "ratio": moments | {"relative_to": "first"},
            "coverage": coverage,
            "size": warp | {"output": "null"},
            "power": warp | {"output": "shifted"},
        },
    }


CASES = {
    **{("alone", measure): value for measure, value in exact(2, 2).items()},
    **{("ratio", measure): exact(2, 2)[measure] / value for measure, value in exact(1, 1).items()},
    ("coverage", "coverage"): (2 * stats.norm.cdf(1) - 1) / (2 * stats.norm.cdf(2) - 1),
    ("size", None): 0.05,
    ("power", None): stats.norm.sf(stats.norm.isf(0.05) - SHIFT),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return mcsim.run(study(), out=tmp_path_factory.mktemp("measures"), backend="serial")


@pytest.mark.parametrize(("name", "measure"), CASES)
def test_a_measure_is_right_and_so_is_its_error(results, name, measure):
    table = results.table(name)
    table = table[table["measure"] == measure] if measure else table
    spread = table["estimate"].std()
    assert len(table) == COPIES
    assert abs(table["estimate"].mean() - CASES[name, measure]) < 4 * spread / np.sqrt(COPIES)
    assert abs(table["mc_se"].mean() / spread - 1) < ERROR_TOLERANCE


def paired_ratio(draws):
    wide = draws.pivot(index="replication", columns="method", values="estimate_")
    return {"ratio": wide["second"].var() / wide["first"].var(), "mean": wide["first"].mean()}


def test_a_users_summary_has_the_error_of_the_built_in_one(tmp_path):
    results = mcsim.run(study(copies=1), out=tmp_path, backend="serial")
    ratio, mean = results.summarise(paired_ratio, by="copy", draws=400).itertuples()
    built_in = results.table("ratio").set_index("measure").loc["variance"]
    assert (ratio.measure, ratio.estimate) == ("ratio", pytest.approx(built_in["estimate"]))
    assert ratio.mc_se == pytest.approx(built_in["mc_se"], rel=ERROR_TOLERANCE)
    assert mean.mc_se == pytest.approx(REPLICATIONS**-0.5, rel=ERROR_TOLERANCE)
    assert list(results.summarise(len, draws=2)["method"]) == ["first", "second", "bootstrapped"]
    for function, by in ((lambda draws: "text", None), (len, "nothing"), ("median", None)):
        with pytest.raises(mcsim.InputError):
            results.summarise(function, by)


def test_a_ratio_uses_only_the_replications_in_which_both_succeeded(tmp_path):
    def fragile(z):
        return {"x": z[0] if z[0] < 1 else np.nan}

    tables = {"t": {"kind": "moments", "measure": "mse", "truth": 0, "relative_to": "fragile"}}
    methods = {"fragile": fragile, "double": lambda z: {"x": 2 * z[0]}}
    design = {"seed": 1, "replications": 200, "dgp": generate, "methods": methods, "tables": tables}
    table = mcsim.run(design, out=tmp_path, backend="serial").table()
    assert list(table["estimate"]) == pytest.approx([1, 4])
    assert table["failed"][0] == table["failed"][1] > 10


def test_cells_without_the_baseline_are_left_out(tmp_path):
    methods = {"first": {"kind": first, "only": {"copy": 1}}, "second": second}
    tables = {"t": study()["tables"]["ratio"]}
    table = mcsim.run(
        study(2) | {"methods": methods, "tables": tables}, out=tmp_path, backend="serial"
    ).table()
    assert (set(table["copy"]), table["failed"].sum()) == ({1}, 0)


def test_a_ratio_to_a_bias_of_zero_is_warned_of(tmp_path):
    tables = {
        "t": {"kind": "moments", "output": "estimate_", "measure": "bias", "truth": 1, "relative_to": "first"}
    }
    with pytest.warns(mcsim.McsimWarning, match="cannot be told from zero"):
        mcsim.run(study(copies=1) | {"tables": tables}, out=tmp_path, backend="serial")


@pytest.mark.parametrize(
    ("draws", "level", "is_warned"), [(9, 0.05, True), (19, 0.01, True), (19, 0.05, False)]
)
def test_a_bootstrap_that_cannot_reject_is_warned_of(draws, level, is_warned, tmp_path, recwarn):
    def test(z, rng):
        return {"pvalue": (1 + (rng.standard_normal(draws) >= z[0]).sum()) / (draws + 1)}

    tables = {"t": {"kind": "rejection", "level": level}}
    design = {"seed": 1, "replications": 30, "dgp": generate, "methods": {"m": test}, "tables": tables}
    text = mcsim.run(design, out=tmp_path, backend="serial").render()
    assert any("needs at least" in str(warning.message) for warning in recwarn) == is_warned
    assert ("needs at least" in " ".join(text.split())) == is_warned


def test_a_conservative_test_is_not_taken_for_a_coarse_one(tmp_path, recwarn):
    methods = {"m": lambda z: {"pvalue": np.ceil(20 * stats.norm.cdf(3 + z[0] / 2)) / 20}}
    design = {
        "seed": 1,
        "replications": 200,
        "dgp": generate,
        "methods": methods,
        "tables": {"t": {"kind": "rejection"}},
    }
    assert mcsim.run(design, out=tmp_path, backend="serial").table()["estimate"][0] == 0
    assert not recwarn
