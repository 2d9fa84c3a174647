"""What users' functions give besides a dict: warnings, printed text, and libraries' result objects."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from arch import unitroot

import mcsim

NOISY = """
import warnings

def generate(rng, n=10, mean=0.0):
    warnings.warn("made", FutureWarning)
    return mean + rng.standard_normal(n)

def average(sample, rng):
    print("working")
    if sample[0] > 0:
        warnings.warn(f"the first value is {sample[0]}")
    if sample[1] > 2.5:
        raise ValueError
    np.mean([]) if sample[0] > 1 else None
    return {"first": sample[0]}
"""


@pytest.fixture
def noisy(project):
    project.code.write_text("import numpy as np" + NOISY)
    return project


@pytest.mark.parametrize("backend", ["serial", "threads", "processes"])
def test_warnings_are_counted_by_kind_stored_and_shown_once_with_the_users_line(noisy, backend):
    noisy.edit(noisy.code, "sample[1] > 2.5", "False")
    with pytest.warns(mcsim.McsimWarning) as shown:
        firsts = noisy.run(replications=700, backend=backend, jobs=2).draws()["first"]
    found = mcsim.load(noisy.out).warnings()
    counts = found.groupby(["method", "category", "line"])["count"].sum()
    assert counts["(generator)", "FutureWarning", 5] == 1400
    assert counts["average", "UserWarning", 11] == (firsts > 0).sum()
    assert counts["average", "RuntimeWarning", 14] == 2 * (firsts > 1).sum()  # NumPy gives two kinds
    assert len(shown) == 4
    assert {each.filename for each in shown} == set(found["file"]) == {str(noisy.code)}


def test_a_replication_that_is_tried_again_or_extended_counts_once(noisy):
    with pytest.warns(mcsim.McsimWarning):
        noisy.run(replications=37)
    with pytest.warns(mcsim.McsimWarning, match="in 1,400 replications of the generator"):
        assert len(noisy.run(replications=700).failures())


@pytest.mark.parametrize("backend", ["serial", "processes"])
def test_the_users_filters_hold_in_every_worker(noisy, backend):
    with warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("error", "the first value")
        results = noisy.run(backend=backend, jobs=2)
    assert results.warnings().empty
    assert results.failures()["status"].str.startswith("UserWarning: the first value").any()


@pytest.mark.parametrize("backend", ["serial", "processes"])
def test_what_a_function_prints_stays_out_of_the_tables(noisy, backend):
    noisy.append(noisy.code, "print('loading')\nwarnings.simplefilter('ignore', FutureWarning)")
    command = [sys.executable, "-m", "mcsim", "run", "study.toml", "--backend", backend, "--jobs", "2"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    assert done.stdout == mcsim.load(noisy.out).render()
    assert ("loading" in done.stderr, "working" in done.stderr, "made" in done.stderr) == (True, True, False)
    assert done.stderr.count("study.py:11, in") == 1


def fit(sample):
    return sm.OLS(sample[:, 0], sm.add_constant(sample[:, 1])).fit()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("method", "output", "expected"),
    [
        (lambda sample: unitroot.ADF(sample[:, 1], lags=1), "pvalue", lambda result: result.pvalue),
        (lambda sample: unitroot.KPSS(sample[:, 1], lags=3), "stat", lambda result: result.stat),
        (fit, "rsquared", lambda result: result.rsquared),
        (fit, "params[term=1]", lambda result: result.params[1]),
        (lambda sample: fit(sample).t_test("x1 = 1"), "pvalue", lambda result: result.pvalue),
        (lambda sample: fit(sample).f_test("x1 = 1"), "fvalue", lambda result: result.fvalue),
    ],
)
def test_results_of_statsmodels_and_arch_give_their_numbers(tmp_path, method, output, expected):
    study = {"seed": 1, "replications": 5, "dgp": "triangular", "methods": {"m": method}}
    results = mcsim.run(study, out=tmp_path, backend="serial")
    assert results.failures().empty
    assert results.draws()[output][3] == np.squeeze(expected(method(results.replay(replication=3).sample)))
