import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.locations import bundled
from tests.conftest import REFERENCE

STATISTICS = ["supf", "meanf", "lc"]
LEVELS = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9])


def test_limit_pvalues_match_quantiles_computed_without_simulation():
    for row in pd.read_csv(REFERENCE / "exact_limits.csv").itertuples():
        allowed = {0.01: 0.001, 0.001: 0.00025}.get(row.level, 0.0014)
        assert mcsim.pvalue(row.statistic, row.value, m2=row.m2, p=row.p) == pytest.approx(
            row.level, abs=allowed
        )


def test_supf_for_a_break_in_the_mean_lies_a_little_above_andrews_grid():
    printed = pd.read_csv(bundled("tables") / "published" / "andrews2003_supf.csv", comment="#").query(
        "p == 1"
    )
    for row in printed.itertuples():
        assert 0 < mcsim.critical_value("supf", 0.05, m2=0, p=0, trim=row.pi0) - row.q95 < 0.35


def fresh_draws(folder, n, m2, p, trim, replications, equations=1):
    dgp = {"kind": "walks", "n": n, "m2": m2, "equations": equations}
    method = {"kind": "stability_null", "p": p, "trim": trim, "equations": equations}
    experiment = {"seed": 77, "replications": replications, "dgp": dgp, "methods": {"fresh": method}}
    return mcsim.run(experiment, out=folder, jobs=1).draws()


@pytest.mark.parametrize(
    ("n", "m2", "p", "trim"),
    [
        (30, 3, 1, 0.15),
        (49, 1, 0, 0.05),
        (73, 6, 2, 0.25),
        (110, 1, 1, 0.05),
        (171, 6, 2, 0.05),
        (365, 2, 0, 0.15),
        (200, 1, 0, 0.075),
        (133, 3, 1, 0.22),
    ],
)
def test_pvalues_are_uniform_at_sizes_that_were_not_fitted(tmp_path, n, m2, p, trim):
    draws = fresh_draws(tmp_path, n, m2, p, trim, 200_000)
    for name in STATISTICS:
        pvalues = mcsim.pvalue(name, draws[name], n, m2=m2, p=p, trim=trim)
        # 0.005 is 4.5 standard errors at the median.
        np.testing.assert_allclose(
            (pvalues[:, None] <= LEVELS).mean(axis=0), LEVELS, atol=0.005 if n >= 100 else 0.015
        )


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize(("n", "m2", "p"), [(None, 0, 0), (None, 6, 2), (31, 1, 0), (1000, 3, 1)])
def test_pvalues_are_monotone_and_invert_critical_values(name, n, m2, p):
    pvalues = mcsim.pvalue(name, [0, *np.geomspace(1e-6, 1e6, 5000)], n, m2=m2, p=p)
    assert (pvalues[0], pvalues[-1], np.all(np.diff(pvalues) <= 0)) == (1, 0, True)
    for level in (1e-9, 1e-4, 0.05, 0.5, 0.99, 1 - 1e-6):
        value = mcsim.critical_value(name, level, n, m2=m2, p=p)
        assert mcsim.pvalue(name, value, n, m2=m2, p=p) == pytest.approx(level, rel=1e-9)


def test_outside_the_shipped_range_it_simulates_says_so_and_caches(tmp_path, monkeypatch):
    from mcsim.distributions import on_demand

    monkeypatch.setattr(on_demand, "cache_folder", lambda: tmp_path / "cache")
    keys = {"m2": 1, "p": 0, "trim": 0.3, "equations": 2}
    with pytest.warns(mcsim.McsimWarning, match="on demand"):
        point = mcsim.critical_value("meanf", 0.1, 45, **keys)
    rate = (fresh_draws(tmp_path / "fresh", 45, 1, 0, 0.3, 50_000, 2)["meanf"] > point).mean()
    assert rate == pytest.approx(0.1, abs=4 * (2 * 0.09 / 50_000) ** 0.5)
    on_demand._cached.cache_clear()
    monkeypatch.setattr("mcsim.engine.runner.fill", None)
    with pytest.warns(mcsim.McsimWarning, match="on demand"):
        assert mcsim.critical_value("meanf", 0.1, 45, **keys) == point


def test_the_cubics_stay_selectable():
    assert mcsim.pvalue("supf", 15.0, m2=1, p=1, source="printed") == pytest.approx(
        2.666 - 6.36 + 5.175 - 1.45125
    )
    assert mcsim.critical_value("lc", 0.05, m2=1, p=1, source="printed") == 0.623
    accurate = mcsim.critical_value("lc", 0.07, 1000, m2=1, p=0)
    assert mcsim.pvalue("lc", accurate, m2=1, p=0, source="refitted") == pytest.approx(0.07, abs=0.005)
    with pytest.warns(mcsim.McsimWarning, match="belongs to m2 = 0, p = 1"):
        assert abs(mcsim.pvalue("lc", accurate, m2=1, p=0, source="printed") - 0.07) > 0.02
    with pytest.warns(mcsim.McsimWarning, match="at least 0.2"):
        assert mcsim.pvalue("meanf", 0.1, m2=3, p=0, source="refitted") == 0.2


def test_the_comparison_with_print_finds_the_six_misplaced_rows():
    tables = pd.concat(pd.read_csv(bundled("tables") / "hansen1992" / f"{name}.csv") for name in STATISTICS)
    critical = tables[tables["measure"].str.endswith("%")]
    assert (len(critical), critical["z"].abs().max() < 4) == (126, True)
    assert (critical["z"].abs() < 3).sum() == 125
    assert tables.query("measure == 'fit'")["estimate"].max() < 0.0022
    found = {(row.m2, row.p, row.fits_instead) for row in tables.dropna(subset="fits_instead").itertuples()}
    assert found == {(m2, p, f"m2 = {p}, p = {m2}") for m2 in range(3) for p in range(3) if m2 != p}


@pytest.mark.parametrize(
    ("arguments", "keys", "words"),
    [
        (("supf", 9.0, 40), {"m2": 6, "p": 2}, "need 57 usable rows"),
        (("supff", 9.0), {"m2": 1}, "Did you mean 'supf'"),
        (("supf", 9.0), {"p": 1}, "depends on m2"),
        (("supf", 9.0), {"m2": 1, "trends": 1}, "does not depend on trends"),
        (("supf", np.nan), {"m2": 1}, "must be a number"),
        (("supf", 9.0), {"m2": 5, "source": "printed"}, "no row"),
    ],
)
def test_what_has_no_distribution_is_refused(arguments, keys, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.pvalue(*arguments, **keys)
