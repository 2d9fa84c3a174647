import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular

DATA = ["denmark", "uk_con_inc", "us_rates_1960_1990"]
QUARTERS = pd.period_range("1970Q1", periods=120, freq="Q")
FRAME = pd.DataFrame(
    Triangular(n=120, regressors=2, delta=0.5, ar_y=0.3).draw(generator(1), 1)[0], QUARTERS, ["y", "a", "b"]
)


@pytest.mark.parametrize("data", DATA)
def test_the_f_path_matches_strucchange(shared, data):
    reference, frame = shared.reference(f"fstats_{data}"), shared.data(data)
    y, x, expected = frame[reference["model"]["y"]], frame[reference["model"]["x"][1:]], reference["values"]
    for functional, name in (("sup", "supF"), ("average", "aveF"), ("exponential", "expF")):
        result = mcsim.bootstrap_test(y, x, correction="none", draws=1, functional=functional)
        assert result.statistic == pytest.approx(expected[name]["statistic"], rel=1e-8)
    np.testing.assert_allclose(result.path, expected["F_path"], rtol=1e-8)
    # strucchange dates a break by the last row of the old regime.
    assert str(result.break_date - 1) == expected["break_date"]


@pytest.mark.parametrize("data", DATA)
def test_fmols_matches_arch(shared, data):
    reference, frame = shared.reference(f"fmols_{data}"), shared.data(data)
    for case in reference["values"]:
        options = {
            "trend": case["trend"],
            "regressor_trend": case["x_trend"],
            "bandwidth": case["M"],
            "prewhiten": False,
        }
        kernel = case["kernel"].replace("quadratic-spectral", "qs")
        fit = mcsim.fmols(
            frame[reference["model"]["y"]], frame[reference["model"]["x"]], kernel=kernel, **options
        )
        np.testing.assert_allclose(fit.params[case["names"]], case["params"], rtol=1e-7)
        np.testing.assert_allclose(fit.std_errors[case["names"]], case["std_errors"], rtol=1e-7)


@pytest.mark.parametrize(
    ("regressor", "printed"),
    [("TB12", "-0.62 1.06 0.22 0.03 2.54 3.6 1.6 0.21"), ("FF", "0.49 0.83 0.14 0.02 2.51 22.8 8.5 0.45")],
)
def test_hansens_interest_rates_reproduce(shared, regressor, printed):
    """All but one figure is as in section 6.3, which prints 8.4 for a MeanF of 8.49."""
    rates = shared.data("us_rates_1960_1990")
    r = mcsim.stability_test(rates["TB3"], rates[regressor])
    ours = [*r.params, *r.std_errors, r.bandwidth, r.supf.statistic, r.meanf.statistic, r.lc.statistic]
    assert [
        f"{x:.{len(text.split('.')[1])}f}" for x, text in zip(ours, printed.split(), strict=True)
    ] == printed.split()


def test_miyanishis_intervals_for_rho_reproduce(shared):
    yields = shared.data("mcculloch_kwon").loc["1970-01":]
    printed = {"r1": (0.920, 1.009), "r2": (0.931, 1.011), "r3": (0.934, 1.012), "r6": (0.936, 1.012)}
    for name, bounds in printed.items():
        interval = mcsim.root_interval(yields[name], lags=0)
        assert (interval.lower, interval.upper) == pytest.approx(bounds, abs=0.001)


def test_all_corrections_but_none_are_one_test():
    results = [
        mcsim.bootstrap_test(FRAME["y"], FRAME["a"], correction=c, draws=99, rng=1)
        for c in ("known", "ols", "adf", "dfgls")
    ]
    assert len({(result.statistic, result.pvalue) for result in results}) == 1
    assert [result.root_interval and result.root_interval.test for result in results] == [
        None,
        None,
        "adf",
        "dfgls",
    ]


def test_the_seed_is_reported_and_repeats_the_test():
    first = mcsim.bootstrap_test(FRAME["y"], FRAME[["a", "b"]], draws=99)
    for rng in (first.seed, generator(first.seed)):
        assert (
            mcsim.bootstrap_test(FRAME["y"], FRAME[["a", "b"]], draws=99, rng=rng).critical_values
            == first.critical_values
        )
    assert (list(first.root_interval), f"seed {first.seed}" in first.summary()) == (["a", "b"], True)


def test_the_bonferroni_rule_charges_the_level_of_the_interval_for_rho():
    options = {"variance": "berk", "errors": "iid", "draws": 199, "rng": 1, "root_level": 0.98}
    paper, textbook = (
        mcsim.bootstrap_test(FRAME["y"], FRAME["a"], rule=rule, **options) for rule in ("paper", "bonferroni")
    )
    assert textbook.pvalue == pytest.approx(paper.pvalue + 0.02)
    inside = mcsim.bootstrap_test(
        FRAME["y"], FRAME["a"], correction="known", rho=paper.root_interval.lower + 0.02, **options
    )
    assert paper.statistic <= inside.statistic


def test_a_break_is_dated_by_the_first_row_of_the_new_regime():
    y = FRAME["y"] + 15 * (np.arange(120) >= 70)
    assert mcsim.bootstrap_test(y, FRAME["a"] + FRAME["b"], draws=9).break_date == QUARTERS[70]
    result = mcsim.stability_test(
        y.to_numpy(), FRAME[["a", "b"]].to_numpy(), known_date=70, prewhiten=False, bandwidth=1
    )
    assert (result.break_date, result.known.statistic) == (70, pytest.approx(result.supf.statistic))
    assert result.known.pvalue == pytest.approx(stats.chi2.sf(result.known.statistic, 3))


@pytest.mark.parametrize(
    ("options", "row"),
    [
        ({}, (2, 0)),
        ({"regressor_trend": "ct"}, (1, 1)),
        ({"trend": "ct"}, (2, 1)),
        ({"regressor_trend": "ctt"}, (0, 2)),
    ],
)
def test_the_row_of_the_tables_follows_from_the_trends(options, row):
    result = mcsim.stability_test(FRAME["y"], FRAME[["a", "b"]], **options)
    assert (result.m2, result.p) == row
    assert result.lc.pvalue == mcsim.pvalue("lc", result.lc.statistic, 119, m2=row[0], p=row[1])


def test_units_and_origins_change_no_statistic():
    moved = FRAME * [1e12, 1e-6, 1] + [3e14, 0, 1e5]

    def statistics(frame):
        y, x = frame["y"], frame[["a", "b"]]
        hansen = mcsim.stability_test(y, x, bandwidth=3, trend="ctt").to_frame()["statistic"]
        return [*hansen, mcsim.bootstrap_test(y, x, draws=1).statistic, mcsim.root_interval(y).lower]

    np.testing.assert_allclose(statistics(moved), statistics(FRAME), rtol=1e-7)


def test_several_equations_get_a_column_each():
    with pytest.warns(mcsim.McsimWarning, match="2 equations"):
        result = mcsim.stability_test(
            pd.DataFrame({"u": FRAME["y"] - FRAME["b"], "v": FRAME["a"] + generator(2).random(120)}),
            FRAME["a"],
        )
    assert result.params.loc["a"].to_dict() == pytest.approx({"u": 1, "v": 1}, abs=0.1)
    assert result.residuals.shape == (120, 2)


@pytest.mark.parametrize("procedure", ["stability_test", "fmols", "bootstrap_test"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f.assign(b=2.0), "'b' is constant"),
        (lambda f: f.assign(b=3 * f["a"] + 1), "'b' duplicates .*'a'"),
        (lambda f: f.assign(y=f["a"] - f["b"]), "'y' is fitted exactly by 'a' and 'b'"),
        (lambda f: f.assign(a=f["a"].mask(f.index == "1980Q2")), "'a' has a missing value in row 1980Q2"),
        (
            lambda f: f.assign(a=f["a"].astype(object).mask(f.index == "1980Q2", "n.a.")),
            "'a' has 'n.a.' in row 1980Q2",
        ),
        (lambda f: f.iloc[:6], "too short"),
        (lambda f: f.iloc[::-1], "not in increasing order"),
    ],
)
def test_bad_data_are_refused_by_column_and_row(procedure, change, words):
    frame = change(FRAME)
    with pytest.raises(ValueError, match=words):
        getattr(mcsim, procedure)(frame["y"], frame[["a", "b"]])


def test_each_procedure_gives_what_its_method_gives_in_a_simulation(tmp_path):
    methods = {
        "bootstrap": {"kind": "bootstrap", "variance": "berk", "errors": "iid", "draws": 9},
        "stability": "stability",
        "slope": "slope_interval",
        "root": "root_interval",
    }
    dgp = {"kind": "triangular", "c": -3, "ar_y": 0.3}
    replayed = mcsim.run({"seed": 1, "replications": 1, "dgp": dgp, "methods": methods}, out=tmp_path).replay(
        replication=0
    )
    (y, x), simulated = replayed.sample.T, replayed.outputs
    berk, hansen = (
        mcsim.bootstrap_test(y, x, variance="berk", errors="iid", draws=9),
        mcsim.stability_test(y, x),
    )
    direct = {
        "bootstrap": {"statistic": berk.statistic, "break_date": berk.break_date},
        "stability": {
            "supf_pvalue": hansen.supf.pvalue,
            "slope_se": hansen.std_errors["x"],
            "break_date": hansen.break_date,
        },
        "slope": {"lower": mcsim.slope_interval(y, x).lower},
        "root": {"upper": mcsim.root_interval(x).upper},
    }
    for label, figures in direct.items():
        assert {name: simulated[label][name] for name in figures} == pytest.approx(figures, rel=1e-10)


def test_a_columns_name_stays_text_in_the_notebook_view():
    frame = FRAME.set_axis(["<script>", "<b>x</b>", "a & b"], axis=1)
    y, x = frame.iloc[:, 0], frame.iloc[:, 1]
    results = [mcsim.stability_test(y, x), mcsim.bootstrap_test(y, x, draws=9), mcsim.root_interval(y)]
    for result in (*results, mcsim.slope_interval(y, x), mcsim.fit_vecm(frame, rank=1)):
        view = result._repr_html_()
        assert ("&lt;script&gt;" in view, "<script>" in view, "<b>x" in view) == (True, False, False)
