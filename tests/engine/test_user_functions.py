import collections

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcsim

Pair = collections.namedtuple("Pair", ["total", "first"])


def generate(rng, n):
    return rng.standard_normal(n)


def total(sample, weight=1.0):
    return {"total": weight * sample[:2].sum(), "first": sample[0]}


def total_as_tuple(sample, weight=1.0):
    return Pair(weight * sample[:2].sum(), sample[0])


@mcsim.blockwise
def generate_block(rng, size, n):
    return rng.standard_normal((size, n))


@mcsim.blockwise
def total_block(samples, weight=1.0):
    return {"total": weight * samples[:, :2].sum(axis=1), "first": samples[:, 0]}


def run(folder, dgp, method, replications=700, **options):
    experiment = {
        "seed": 1,
        "replications": replications,
        "dgp": dgp,
        "grid": {"n": [30]},
        "methods": {"m": method},
    }
    return mcsim.run(experiment, out=folder, **{"backend": "serial"} | options)


@pytest.mark.parametrize(
    ("dgp", "method"),
    [
        (generate_block, total),
        (generate, total_block),
        (generate_block, total_block),
        (numba.njit(generate), numba.njit(total)),
        (generate_block, numba.njit(total_as_tuple)),
    ],
)
def test_plain_jitted_and_blockwise_functions_give_the_same_draws(tmp_path, dgp, method):
    expected = run(tmp_path / "plain", generate, total).draws()
    pd.testing.assert_frame_equal(run(tmp_path / "other", dgp, method).draws(), expected, check_exact=True)


def test_closures_reach_other_processes(tmp_path):
    shift = 3.0
    draws = [
        run(tmp_path / backend, generate, lambda sample: sample[0] + shift, backend=backend, jobs=2).draws()
        for backend in ("serial", "processes")
    ]
    assert draws[0].equals(draws[1])
    assert draws[0]["statistic"].mean() == pytest.approx(3, abs=4 / 700**0.5)


def test_a_rerun_calls_a_method_only_for_what_is_missing_and_notices_a_changed_constant(tmp_path):
    calls, weights = [], {"first": 1}

    def counted(sample):
        calls.append(1)
        return weights["first"] * sample[0]

    run(tmp_path, generate, counted, 20_000)
    calls.clear()
    run(tmp_path, generate, counted, 30_000)
    assert 10_000 <= len(calls) < 10_300
    weights["first"] = 2
    with pytest.raises(mcsim.InputError, match=r"<counted> .* has changed"):
        run(tmp_path, generate, counted, 60)


def test_own_and_built_in_mix_both_ways(tmp_path):
    def pair(rng, n):
        x = rng.standard_normal(n).cumsum()
        return x + rng.standard_normal(n), x

    results = run(tmp_path / "a", pair, {"kind": "bootstrap", "correction": "none", "draws": 9}, 20)
    y, x = results.replay(replication=17).sample
    assert results.draws()["statistic"][17] == pytest.approx(
        mcsim.bootstrap_test(y, x, correction="none").statistic
    )
    shapes = run(
        tmp_path / "b", "triangular", lambda s: {"rows": s.shape[0], "columns": s.shape[1]}, 5
    ).draws()
    assert (set(shapes["rows"]), set(shapes["columns"])) == ({30}, {2})
    with pytest.raises(mcsim.InputError, match="too short"):
        run(tmp_path / "c", pair, "bootstrap", settings={"n": 12})


def test_a_method_that_alters_its_sample_does_not_affect_the_next(tmp_path):
    def vandal(sample):
        sample[:] = 0
        return 0

    draws = run(tmp_path, generate, vandal, settings={"methods.next": total}).draws()
    assert draws.query("method == 'next'")["first"].std() > 0.5


def sometimes(sample):
    if sample[0] > 1:
        raise ValueError("too large")
    return {"first": sample[0]}


@mcsim.blockwise
def sometimes_block(samples):
    if (samples[:, 0] > 1).any():
        raise ValueError("too large")
    return {"first": samples[:, 0]}


@pytest.mark.parametrize("method", [sometimes, sometimes_block, numba.njit(sometimes)])
def test_a_failure_keeps_its_row_is_counted_and_can_be_replayed(tmp_path, method):
    firsts = run(tmp_path / "all", generate, total).draws()["first"]
    results = run(tmp_path / "some", generate, method)
    draws, failed = results.draws(), firsts > 1
    assert draws["status"].tolist() == np.where(failed, "ValueError: too large", "ok").tolist()
    assert draws["first"].equals(firsts.mask(failed))
    assert set(results.table()["failed"]) == {failed.sum()}
    assert results.failures()[["count", "first"]].to_numpy().tolist() == [[failed.sum(), failed.idxmax()]]
    replayed = results.replay()
    assert replayed.sample[0] == firsts[failed.idxmax()]
    assert "Traceback" in replayed.errors["m"]


def test_a_failing_generator_and_a_missing_value_are_failures_too(tmp_path):
    def fragile(rng, n):
        return np.ones(n) * (1 / int(rng.integers(4)))

    draws = run(tmp_path, fragile, lambda sample: np.nan if sample[0] == 1 else 0.0).draws()
    assert set(draws["status"]) == {"ok", "ZeroDivisionError: division by zero", "not finite: statistic"}


def test_outputs_that_appear_late_reach_every_part(tmp_path):
    def rarely(sample):
        return {"always": 1.0} | ({"rare": 2.0} if sample[0] > 2.5 else {})

    run(tmp_path, generate, rarely, 3)
    draws = run(tmp_path, generate, rarely, 2000).draws()
    assert pd.read_parquet(tmp_path / "draws" / "m")["rare"].count() == draws["rare"].count() > 0


def test_a_cell_where_everything_fails_stops_the_run_and_the_fix_needs_no_fresh(project):
    project.edit(project.code, "sample.mean()", "sample.maen()")
    status, _, error = project.command("run", "study.toml", "--replications", "1e6", "--jobs", 1)
    assert status == 1
    assert "AttributeError" in error
    assert "Traceback" not in error
    _, out, _ = project.command("replay", project.out)
    assert 'study.py", line' in out
    project.edit(project.code, "sample.maen()", "sample.mean()")
    assert project.run().complete


def test_replay_gives_the_stored_outputs_of_a_method_that_draws(project):
    project.edit(project.file, "py:average", "py:resample")
    stored = project.run().draws().query("mean == 1 and replication == 27")["average"].item()
    status, out, _ = project.command(
        "replay", project.out, "--cell", "mean=1", "--replication", 27, "--save", "s.csv"
    )
    assert (status, f"average = {stored!r}" in out, len(pd.read_csv("s.csv"))) == (0, True, 10)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("py:average", "py:avrage", "Did you mean 'average'"),
        ("study.py:average", "absent.py:average", "no file"),
        ("study.py:average", "absent.module:average", "No module named"),
        ("n = 10", "m = 10", "no such argument"),
    ],
)
def test_a_bad_reference_is_refused(project, old, new, words):
    project.edit(project.file, old, new)
    with pytest.raises(mcsim.InputError, match=words):
        project.run()


def test_an_installed_function_is_named_by_its_module(project):
    project.edit(project.file, "study.py:average", "statistics:median")
    assert project.run().draws()["statistic"].notna().all()


def test_a_global_generator_is_refused_unless_it_is_seeded_from_the_stream(tmp_path):
    def careless(rng, n):
        return np.random.normal(size=n)  # noqa: NPY002

    def seeded(rng, n):
        np.random.seed(rng.integers(2**32))  # noqa: NPY002
        return careless(rng, n)

    with pytest.raises(mcsim.InputError, match="global random generator"):
        run(tmp_path / "a", careless, total)
    assert run(tmp_path / "b", seeded, total).draws()["first"].is_unique


@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_a_column_called_y_is_the_outcome_wherever_it_stands(tmp_path, form):
    def named(rng, n):
        x = rng.standard_normal(n).cumsum()
        return form({"x": x, "y": 2 * x + 0.01 * rng.standard_normal(n)})

    assert run(tmp_path, named, "stability", 5).draws()["slope"].round(1).tolist() == [2] * 5


def test_a_librarys_result_gives_its_numbers_and_a_flag_its_rate(tmp_path):
    results = run(tmp_path / "a", generate, lambda sample: stats.ttest_1samp(sample, 0), 50)
    settings = {"tables": {"it": {"kind": "rejection"}}}
    flags = run(
        tmp_path / "b",
        generate,
        lambda s: {"reject": stats.ttest_1samp(s, 0).pvalue < 0.3},
        50,
        settings=settings,
    )
    assert flags.table()["estimate"].item() == (results.draws()["pvalue"] < 0.3).mean()


def test_an_estimate_of_a_grid_key_is_kept_apart_from_it_and_knows_its_truth(tmp_path):
    table = run(tmp_path, generate, lambda sample: {"n": len(sample) + 2}, 5).table().set_index("measure")
    assert table.loc["bias", ["output", "estimate"]].tolist() == ["n_hat", 2]


def test_an_extension_in_which_everything_fails_stops_too(tmp_path):
    def needs_a_file(sample):
        return float((tmp_path / "file").read_text())

    (tmp_path / "file").write_text("1")
    run(tmp_path / "out", generate, needs_a_file, 10)
    (tmp_path / "file").unlink()
    with pytest.raises(mcsim.RunError, match="FileNotFoundError"):
        run(tmp_path / "out", generate, needs_a_file, 3000)
    assert mcsim.load(tmp_path / "out").failures().empty
