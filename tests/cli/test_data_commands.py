import dataclasses
import io
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import mcsim

MONEY = "danish --y LRM --y LRY --y IBO --y IDE --deterministic restricted_constant --seasonal 4"
QUICK = {
    "stability": "--y {0} --x {1} --x {2}",
    "bootstrap": "--y {0} --x {1} --x {2} --draws 19",
    "root": "--x {0}",
    "slope": "--y {1} --x {0}",
    "rank": "",
    "vecm": "--rank 1 --break 1982Q1 --varying omega --restriction 'alpha[{2}] = 0'",
    "seasonal": "--ranks 1,1,1",
    "suplr": "--rank 1 --draws 3 --varying omega --trim 0.4",
}


def not_strict(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.fixture
def as_json(cli):
    def as_json(line):
        outcome = cli(f"{line} --json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out, parse_constant=not_strict)

    return as_json


@pytest.fixture(scope="module")
def danish():
    return mcsim.read_data("danish")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_stability_passes_its_options_on(as_json, danish):
    options = "--trend ct --kernel bartlett --bandwidth 3 --no-prewhiten --known-date 1983:1 --start 1975"
    found = as_json(f"stability danish --y LRM --x LRY --x IBO {options}")
    sample = danish.loc["1975":]
    options = {
        "trend": "ct",
        "kernel": "bartlett",
        "bandwidth": 3,
        "prewhiten": False,
        "known_date": "1983Q1",
    }
    result = mcsim.stability_test(sample["LRM"], sample[["LRY", "IBO"]], **options)
    assert list(found) == [field.name for field in dataclasses.fields(result) if field.name[0] != "_"]
    assert found["params"] == result.params.to_dict()
    assert found["known"]["statistic"] == result.known.statistic
    assert found["supf"]["critical_values"]["0.05"] == result.supf.critical_values[0.05]
    assert found["path"][found["break_date"]] == result.supf.statistic


def test_hansens_interest_rates(cli, shared):
    outcome = cli(f"stability {shared.root}/data/us_rates_1960_1990.csv --y TB3 --x FF --plot f.png")
    rates = shared.data("us_rates_1960_1990")
    assert outcome.out == mcsim.stability_test(rates["TB3"], rates["FF"]).summary() + "\n"
    assert (outcome.status, outcome.err) == (0, "")


def test_a_bootstrap_prints_a_seed_that_repeats_it(cli):
    for line in (
        "bootstrap danish --y LRM --x LRY --draws 99",
        f"vecm {MONEY} --rank 1 --restriction 'alpha[IDE] = 0' --break 1983Q1 --varying omega --draws 9",
    ):
        first = cli(line).out
        (seed,) = set(re.findall(r"seed (\d+)", first))
        assert cli(f"{line} --seed {seed}").out == first


def test_root_and_slope(as_json, danish):
    root = mcsim.root_interval(danish["IBO"], test="dfgls", lags=1, level=0.9)
    assert as_json("root danish --x IBO --test dfgls --lags 1 --level 0.9")["lower"] == root.lower
    slope = mcsim.slope_interval(danish["IDE"], danish["IBO"], leads=1, lags=0, root_lags=2)
    assert as_json("slope danish --y IDE --x IBO --leads 1 --lags 0 --root-lags 2")["upper"] == slope.upper


def test_a_system_takes_all_columns_but_the_exogenous(as_json, danish):
    with pytest.warns(mcsim.McsimWarning, match="exogenous"):
        result = mcsim.rank_test(danish.drop(columns="LPY"), exog=danish["LPY"], lags="bic")
    assert as_json("rank danish --exog lpy --lags bic")["trace"] == result.trace.tolist()


def test_vecm_tests_its_restrictions_and_its_breaks(as_json, danish):
    def loglik(**options):
        money = danish[["LRM", "LRY", "IBO", "IDE"]]
        return mcsim.fit_vecm(
            money, rank=1, deterministic="restricted_constant", seasonal=4, **options
        ).loglik

    unit, regimes = (
        {"restrictions": "beta[LRM] + beta[LRY] = 0"},
        {"breaks": ["1983Q1"], "varying": ["omega"]},
    )
    found = as_json(
        f"vecm {MONEY} --rank 1 --restriction 'beta[lrm] + beta[LRY] = 0' --break 'Q1 1983' --varying omega"
    )
    both = loglik(**unit, **regimes)
    assert found["loglik"] == pytest.approx(both)
    assert found["restrictions_test"]["statistic"] == pytest.approx(2 * (loglik(**regimes) - both))
    assert found["breaks_test"]["statistic"] == pytest.approx(2 * (both - loglik(**unit)))
    assert (found["restrictions_test"]["df"], found["breaks_test"]["df"]) == (1, 10)


def test_lists_and_mappings_are_typed_as_in_python_or_plainly(as_json):
    start = "vecm macro --y tbilrate --y infl --rank 1"
    python = as_json(
        f"""{start} --breaks '["1979Q4", "1983Q1"]' --varying '{{"alpha": True, "omega": [1, 2, 1]}}'"""
    )
    plain = as_json(f"{start} --break 1979:4,1983:1 --varying alpha --varying omega=1,2,1")
    assert python == plain
    assert [regime["start"] for regime in plain["regimes"][1:]] == ["1979Q4", "1983Q1"]
    assert plain["regimes"][0]["omega"] == plain["regimes"][2]["omega"] != plain["regimes"][1]["omega"]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ("--rank 1 --restriction 'beta1[infl] = 1'", "restrictions were not tested"),
        ("--rank 1,0 --break 1979Q4", "change of rank"),
    ],
)
def test_a_test_that_cannot_be_made_does_not_lose_the_fit(cli, options, note):
    outcome = cli(f"vecm macro --y tbilrate --y infl {options}")
    assert outcome.status == 0
    assert note in outcome.err
    assert "Log-likelihood" in outcome.out


def test_causality(as_json, danish):
    test = mcsim.fit_vecm(danish, rank=2).causality_test("IBO", "IDE")
    assert as_json("vecm danish --rank 2 --cause ibo --effect ide")["causality_test"]["pvalue"] == test.pvalue


def test_seasonal_tests_the_ranks_unless_they_are_given(as_json, danish):
    pair = danish[["LRM", "LRY"]]
    assert as_json("seasonal danish --y LRM --y LRY")["ranks"] == mcsim.seasonal_rank_test(pair).ranks
    annual = as_json("seasonal danish --y LRM --y LRY --ranks 1,0,1")["beta"]["annual"]["1"]["LRY"]
    assert complex(**annual) == mcsim.fit_seasonal_vecm(pair, ranks=[1, 0, 1]).beta["annual"].loc["LRY", 1]


def test_logs_rename_the_column_and_restrictions_follow(as_json):
    logs = np.log(mcsim.read_data("macro", columns=["realcons", "realdpi"]))
    found = as_json(
        "vecm macro --y realcons --y realdpi --log REALCONS --log realdpi --rank 1 --restriction 'beta1[realdpi] = 1'"
    )
    assert found["beta"]["1"]["log(realdpi)"] == 1
    assert found["loglik"] == pytest.approx(mcsim.fit_vecm(logs, rank=1).loglik)


def test_standard_input_with_notes_on_standard_error(cli, danish, monkeypatch):
    content = danish[::-1].to_csv(sep=";", decimal=",").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    outcome = cli("rank -")
    assert outcome.out == cli("rank danish").out
    assert "newest to oldest" in outcome.err


@pytest.mark.parametrize("command", QUICK)
def test_odd_names_stay_text_in_every_output(cli, as_json, danish, command):
    names = ["<script>", "=1+1", "a_b & 5% $x$"]
    danish[["IBO", "IDE", "LRY"]].set_axis(names, axis=1).to_csv("odd.csv")
    quoted = [name if command == "vecm" else f"'{name}'" for name in names]
    line = f"{command} odd.csv {QUICK[command].format(*quoted)}"
    shown = names[:1] if command == "root" else names[:2] if command == "slope" else names
    text, latex = cli(f"{line} --plot f.svg").out, cli(f"{line} --latex").out
    assert all(name in text for name in shown)
    assert r"\textless{}script\textgreater{}" in latex
    assert names[2] not in shown or r"a\_b \& 5\% \$x\$" in latex
    assert not [element for element in ElementTree.parse("f.svg").iter() if element.tag.endswith("script")]
    assert as_json(line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stability macro --y realcon --x realdpi", "Did you mean 'realcons'"),
        ("stability danish --y LRM --x lrm", "asked for twice"),
        ("stability danish --y LRM --x LPY --log LPY", "is -0.618736 in row 1974Q1"),
        ("stability danish --y LRM --x LRY --log IBO", "not a column in use"),
        ("stability danish --y LRM --x LRY --json --latex", "Choose one"),
        ("stability danish --y LRM --x LRY --plot nowhere/f.png", "no folder 'nowhere'"),
        ("stability danish --y LRM --x LRY --kernel bartlet", "Did you mean 'bartlett'"),
        ("bootstrap danish --y LRM --x LRY --draws 99999999999", "10,000,000"),
        ("root danish", "Choose one"),
        ("rank dansh", "Did you mean 'danish'"),
        ("vecm danish --rank 1 --break 2001Q1", "not in the sample"),
        ("vecm danish --rank 1 --break 1983", "names several rows"),
        ("vecm danish --rank 1 --break soon", "Give a date such as"),
        ("vecm danish --rank 1 --breaks [1983Q1]", "quotes round words"),
        ("vecm danish --rank 1 --break 1983Q1 --varying omega --draws -1", "draws must be"),
        ("vecm danish --rank 1 --cause IBO", "both --cause and --effect"),
        ("seasonal danish --break 1983Q1", "Give its ranks"),
    ],
)
def test_bad_input_is_named(cli, line, message):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_hundred_thousand_rows(as_json):
    shocks = np.random.default_rng(0).normal(size=(2, 100_000))
    walk = shocks[0].cumsum()
    pd.DataFrame({"y": 2 * walk + shocks[1], "x": walk}).to_parquet("long.parquet")
    assert as_json("stability long.parquet --y y --x x")["params"]["x"] == pytest.approx(2, abs=1e-3)
    assert as_json("rank long.parquet")["trace_pvalues"][0] < 1e-4


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from mcsim.cli.main import run_command; run_command(['--help']); print(*sys.modules)"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "stability" in printed
    assert not {"numpy", "pandas", "numba", "pydantic", "matplotlib"} & set(printed.split())
