"""Nothing finished is lost, counted twice, mixed or deleted silently."""

import errno
import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mcsim
from mcsim.dgp.walks import Walks
from mcsim.engine.source import read_source
from mcsim.engine.storage.claim import Shard, claim
from mcsim.engine.storage.inheritance import Discard
from mcsim.study.prepare import prepare


def test_the_folder_of_a_method_reads_as_plain_parquet(project):
    project.run(replications=40)
    results = project.run(settings={"mean": [0, 1, 2.5]})
    raw = pd.read_parquet(project.out / "draws" / "average").sort_values(
        ["mean", "replication"], ignore_index=True
    )
    assert list(raw.columns) == ["mean", "replication", "status", "average"]
    pd.testing.assert_frame_equal(raw, results.draws().drop(columns="method"), check_exact=True)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("file", "seed = 7", "seed = 8", "seed was 7 and is now 8"),
        ("file", "n = 10", "n = 11", "dgp.n was the default and is now 11"),
        ("file", 'py:average"', 'py:average"\nweight = 2', "methods.average.weight"),
        ("file", "mean = [0, 1]", "weight = [1]", "grid's keys no longer include 'mean'"),
        ("code", "sample.mean()", "sample.sum()", "study.py:average .* has changed"),
        ("code", "SCALE = 1.0", "SCALE = 2.0", "study.py:generate .* has changed"),
    ],
)
def test_a_change_is_refused_by_name_until_fresh(project, file, old, new, words):
    before = project.run().draws()
    project.edit(getattr(project, file), old, new)
    with pytest.raises(mcsim.InputError, match=f"{words}.*--fresh.*--out"):
        project.run()
    assert mcsim.load(project.out).draws().equals(before)
    assert not project.run(fresh=True).draws().equals(before)


def test_comments_and_other_functions_are_no_change(project):
    project.run()
    parts = project.parts()
    project.edit(project.code, "weight=1.0):", 'weight=1.0):\n    """Now documented."""  # and commented')
    project.append(project.code, "def another(sample):\n    return 1")
    project.run()
    assert project.parts() == parts


def test_a_method_taken_out_and_put_back_changed_is_refused(project):
    project.run()
    project.edit(project.file, "methods.average", "methods.other")
    assert set(project.run().draws()["method"]) == {"other"}
    project.append(project.file, '[methods.average]\nkind = "study.py:resample"')
    with pytest.raises(mcsim.InputError, match="has changed"):
        project.run()


def test_a_revised_built_in_is_refused(project, monkeypatch):
    settings = {"dgp": {"kind": "walks", "n": 5}, "grid": {}}
    project.run(settings=settings)
    monkeypatch.setattr(Walks, "revision", 2)
    with pytest.raises(mcsim.InputError, match="built-in 'walks' have changed"):
        project.run(settings=settings)


def truncate(part, project):
    part.write_bytes(part.read_bytes()[:-20])


def corrupt_a_draw(part, project):
    content = part.read_bytes()
    at = content.index(pd.read_parquet(part)["average"].to_numpy()[:1].tobytes())
    part.write_bytes(content[:at] + bytes(8) + content[at + 8 :])


def swap_for_another_experiments(part, project):
    project.run(out="other", seed=8)
    shutil.copy(next(Path("other").glob("draws/*/*")), part)


def add_a_stranger(part, project):
    pd.DataFrame({"a": [1]}).to_parquet(part.with_name("a.parquet"))


def duplicate(part, project):
    shutil.copy(part, part.with_name("z-copy.parquet"))


@pytest.mark.parametrize(
    "damage", [truncate, corrupt_a_draw, swap_for_another_experiments, add_a_stranger, duplicate]
)
def test_a_bad_part_is_named_set_aside_and_recomputed(project, damage):
    before = project.run().draws()
    damage(project.parts()[0], project)
    with pytest.warns(mcsim.McsimWarning, match=r"\.parquet .* set aside"):
        assert project.run().draws().equals(before)
    assert len(list(project.out.glob("set_aside/average/*"))) == 1
    assert len(pd.read_parquet(project.out / "draws" / "average")) == 200


def test_tables_of_an_incomplete_store_say_so(project):
    project.run(replications=50)
    first = project.parts()
    project.run()
    for part in first:
        part.unlink()
    results = mcsim.load(project.out)
    assert not results.complete
    assert all(
        "incomplete, with 100 of 200" in results.render(format=f)
        for f in ("text", "csv", "markdown", "latex")
    )
    with pytest.warns(mcsim.McsimWarning, match="incomplete"):
        assert set(results.table()["replications"]) == {50}


def test_a_full_disk_loses_nothing_that_was_stored(project, monkeypatch):
    project.run(replications=50)
    parts, sync, calls = project.parts(), os.fsync, iter(range(100))

    def fill_up_after_the_manifest(descriptor):
        if next(calls):
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up_after_the_manifest)
        status, _, error = project.command("run", "study.toml", "--jobs", 1)
    assert status == 1
    assert "No space left" in error
    assert sorted(project.out.glob("draws/*/*")) == parts
    assert project.run().draws().equals(project.run(out="clean").draws())


def test_a_second_run_on_a_folder_is_refused_but_a_sibling_shard_is_not(project):
    with claim(project.out, prepare(read_source(project.file)).plan, Shard(1, 2), Discard()):
        for shard in (None, "1/2", "1/3"):
            with pytest.raises(mcsim.RunError, match="Another run"):
                project.run(shard=shard)
        assert not project.run(shard="2/2").complete


def test_fresh_removes_only_what_the_store_wrote(project):
    project.run()
    mine = [project.out / "notes.txt", project.out / "tables" / "mine.csv"]
    for path in mine:
        path.write_text("keep")
    project.run(fresh=True, seed=8)
    assert [path.read_text() for path in mine] == ["keep", "keep"]


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json", "draws/average/part-0.parquet"])
def test_fresh_on_a_folder_that_is_not_a_store_deletes_nothing(project, name):
    (project.out / name).parent.mkdir(parents=True)
    (project.out / name).write_text("{}")
    assert project.command("run", "study.toml", "--fresh")[0] == 2
    assert [(p, p.read_text()) for p in project.out.rglob("*") if p.is_file()] == [(project.out / name, "{}")]


def test_a_newer_format_is_refused_in_words(project):
    project.run()
    manifest = project.out / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    for command in (["tables", project.out], ["run", "study.toml"], ["run", "study.toml", "--fresh"]):
        status, _, error = project.command(*command)
        assert status == 2
        assert "newer mcsim" in error


def test_reading_results_runs_none_of_their_code(project):
    expected = project.run().render()
    project.code.write_text("raise SystemExit('this must not run')")
    assert project.command("tables", project.out)[:2] == (0, expected)
    assert project.command("report", project.out)[0] == 0


def test_a_store_of_format_1_opens_whole_and_extends(tmp_path):
    fixture = Path(__file__).with_name("format_1")
    results = mcsim.load(fixture / "store")
    assert results.complete
    columns, then = (
        ["delta", "estimate", "mc_se", "published"],
        pd.read_csv(fixture / "store/tables/size.csv"),
    )
    pd.testing.assert_frame_equal(results.table()[columns], then[columns])
    shutil.copytree(fixture / "store", tmp_path / "old")
    extended, new = (
        mcsim.run(fixture / "study.toml", out=tmp_path / name, replications=600) for name in ("old", "new")
    )
    pd.testing.assert_frame_equal(extended.draws(), new.draws(), rtol=1e-8)
