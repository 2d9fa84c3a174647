"""After an edit, a store keeps the draws that still hold, and never mixes in those that do not."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mcsim
from mcsim.dgp.walks import Walks
from mcsim.engine.storage import parts, writer
from mcsim.engine.storage.manifest import Manifest

SECOND = '[methods.other]\nkind = "study.py:resample"'


@pytest.fixture
def computed(monkeypatch):
    """The rows that runs add to their stores, by method."""
    counts, add = {}, writer.Writer.add

    def counting(self, label, cell_key, start, rows, environment):
        counts[label] = counts.get(label, 0) + rows.count
        add(self, label, cell_key, start, rows, environment)

    monkeypatch.setattr(writer.Writer, "add", counting)
    return counts


def assert_as_if_new(project, computed, expected, **options):
    computed.clear()
    draws = project.run(**options).draws()
    assert computed == expected
    assert draws.equals(project.run(out="new", fresh=True, **options).draws())
    assert not (project.out / "set_aside").exists()


@pytest.fixture
def calibrated(project):
    project.folder.joinpath("scale.csv").write_bytes(b"1\n")
    project.edit(project.code, "SCALE *", "np.loadtxt('scale.csv') *")
    return project


@pytest.mark.parametrize("after", ["seed = 7", "n = 10"])
def test_an_edited_input_is_refused_by_name_but_its_line_ends_are_no_edit(calibrated, after):
    calibrated.edit(calibrated.file, after, f'{after}\ninputs = ["scale.csv"]')
    calibrated.run()
    calibrated.folder.joinpath("scale.csv").write_bytes(b"1\r\n")
    calibrated.run()
    calibrated.folder.joinpath("scale.csv").write_text("2")
    with pytest.raises(mcsim.InputError, match=r"the input scale\.csv of dgp has changed"):
        calibrated.run()
    calibrated.folder.joinpath("scale.csv").unlink()
    with pytest.raises(mcsim.InputError, match=r"inputs: There is no file .*scale\.csv"):
        calibrated.run()


def test_declaring_an_input_changes_no_draw_but_cannot_vouch_for_stored_ones(calibrated):
    before, declared = calibrated.run().draws(), {"dgp.inputs": "scale.csv"}
    with pytest.raises(mcsim.InputError, match=r"inputs of dgp were \[\]"):
        calibrated.run(settings=declared)
    assert calibrated.run(settings=declared, fresh=True).draws().equals(before)


def test_a_changed_file_shows_in_a_true_or_false_output_too(calibrated):
    calibrated.edit(calibrated.code, "weight * sample.mean()", "sample.mean() > 0.5")
    calibrated.run(replications=500)
    calibrated.folder.joinpath("scale.csv").write_text("1.3")
    with pytest.raises(mcsim.InputError, match="now gives average"):
        calibrated.run(replications=1000)


def test_a_second_rename_takes_the_latest_draws_and_a_further_method_takes_none(project, computed):
    project.run()
    project.edit(project.file, "methods.average", "methods.b")
    project.run(replications=300)
    project.edit(project.file, "methods.b", "methods.c")
    project.append(project.file, '[methods.d]\nkind = "study.py:average"')
    assert_as_if_new(project, computed, {"d": 600}, replications=300)


def test_a_new_key_whose_column_cannot_hold_its_former_value_is_refused(project):
    project.edit(project.code, "weight=1.0):", 'weight=1.0, lags="auto"):')
    project.run()
    with pytest.raises(mcsim.InputError, match=r'lags was "auto".*--redo'):
        project.run(settings={"lags": [1, 2]})


def test_a_functions_own_argument_called_inputs_still_reaches_it(project):
    project.edit(project.code, "weight=1.0):", "weight=1.0, inputs=0):\n    weight = inputs")
    assert set(project.run(settings={"inputs": 0}).draws()["average"]) == {0}


def test_a_file_that_was_not_declared_is_noticed_by_its_draws(calibrated):
    before = calibrated.run().draws()
    calibrated.folder.joinpath("scale.csv").write_text("1.001")
    with pytest.raises(mcsim.InputError, match=r"now gives average = .* a data file"):
        calibrated.run(replications=200)
    assert mcsim.load(calibrated.out).draws().equals(before)
    with pytest.warns(mcsim.McsimWarning, match="now gives average"):
        calibrated.run()


def test_other_libraries_may_extend_a_store_only_if_they_give_its_draws(project, monkeypatch):
    study = {"seed": 1, "replications": 20, "dgp": {"kind": "walks", "n": 30}, "methods": {"t": "unit_root"}}
    mcsim.run(study, out=project.out)
    path = project.out / "manifest.json"
    content = json.loads(path.read_text())
    content["environments"][0]["numpy"] = "1.0"
    path.write_text(json.dumps(content))
    with monkeypatch.context() as patch:
        draw = Walks.draw
        patch.setattr(Walks, "draw", lambda self, rng, size: draw(self, rng, size + 1)[1:])
        with pytest.raises(mcsim.InputError, match=r"numpy was 1\.0 and is"):
            mcsim.run(study, out=project.out, replications=40)
    for count, environments in ((20, 1), (40, 2), (60, 2)):
        mcsim.run(study, out=project.out, replications=count)
        assert len(json.loads(path.read_text())["environments"]) == environments


def test_the_refusal_offers_redo_which_recomputes_one_method_and_keeps_the_rest(project, computed):
    project.append(project.file, SECOND)
    project.run()
    project.edit(project.code, "weight * sample.mean()", "sample.sum()")
    status, _, error = project.command("run", "study.toml")
    assert (status, "--redo average to" in error) == (2, True)
    assert "200 of 400 rows" in project.command("run", "study.toml", "--redo", "average", "--dry-run")[1]
    with pytest.raises(mcsim.InputError, match="has changed"):
        project.run(redo="other")
    with pytest.raises(mcsim.InputError, match="Did you mean 'average'"):
        project.run(redo="avrage")
    assert_as_if_new(project, computed, {"average": 200}, redo="average")
    project.edit(project.code, "SCALE = 1.0", "SCALE = 2.0")
    assert "--redo" not in project.command("run", "study.toml", "--redo", "average")[2]


def test_renamed_and_exchanged_labels_keep_their_draws(project, computed):
    project.append(project.file, SECOND)
    project.run()
    project.edit(project.file, "methods.average", "methods.first")
    assert_as_if_new(project, computed, {})
    project.edit(project.file, "methods.other", "methods.first")
    project.edit(project.file, "methods.first", "methods.other")
    assert_as_if_new(project, computed, {})


@pytest.mark.parametrize(
    ("before", "after", "rows"),
    [
        ({}, {"weight": [2, 1]}, 200),
        ({"weight": 2}, {"grid.weight": [1, 2, 3]}, 400),
        ({}, {"n": [10, 20]}, 200),
        ({"n": 30}, {"n": [10, 30], "weight": [1, 2]}, 600),
        ({}, {"grid.label": ["only"]}, 0),
        ({}, {"weight": [2, 3]}, 400),
    ],
)
def test_a_new_grid_key_keeps_the_draws_made_at_its_former_value(project, computed, before, after, rows):
    project.run(settings=before)
    assert_as_if_new(project, computed, {"average": rows} if rows else {}, settings=after)
    assert len(pd.read_parquet(project.out / "draws" / "average").dropna()) == 200 + rows


def test_cells_that_were_out_of_the_grid_when_a_key_was_added_are_kept_too(project, computed):
    project.run()
    project.run(settings={"mean": [0], "weight": [1, 2]})
    assert_as_if_new(project, computed, {"average": 100}, settings={"weight": [1, 2]})


def test_an_output_that_has_the_name_of_a_new_key_is_renamed(project, computed):
    project.edit(project.code, '{"average": weight', '{"weight": weight')
    project.run()
    assert_as_if_new(project, computed, {"average": 200}, settings={"weight": [1, 2]})


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
def test_a_crash_while_draws_are_carried_over_loses_none(project, monkeypatch):
    before = project.run().draws()
    with monkeypatch.context() as patch:
        patch.setattr(Manifest, "write", lambda *arguments: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            project.run(settings={"weight": [1, 2]})
    assert mcsim.load(project.out).draws().equals(before)
    assert project.run(settings={"weight": [1, 2]}).complete


def test_a_store_and_a_fingerprint_with_the_first_releases_hash_extend_and_pass(project, computed):
    shutil.copytree(Path(__file__).with_name("format_1_functions"), project.folder, dirs_exist_ok=True)
    shutil.copytree(project.folder / "store", project.out)
    assert project.command("check", "--jobs", 1)[0] == 0
    assert_as_if_new(project, computed, {"average": 100}, replications=150)


def test_a_tilde_is_the_home_in_every_path(project, monkeypatch):
    home = project.folder / "home"
    home.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    for line in (
        "new ~/mine",
        "run ~/mine.toml --out=~/res --replications 100 --jobs 1",
        "tables ~/res",
        "report ~/res --out=~/page.html",
        "replay ~/res --cell n=25 --cell mean=0 --replication 0 --save=~/sample.csv",
        "pvalue statistic 2 --surface=~/res",
        "root danish --x IBO --plot=~/root.png",
    ):
        assert project.command(*line.split())[0] == 0, line
    assert {"res", "page.html", "sample.csv", "root.png"} <= {path.name for path in home.iterdir()}
    assert not Path("~").exists()


def test_a_disk_that_gives_nothing_back_ends_the_run(project, monkeypatch):
    def damaged(path):
        raise parts.DamagedPart(path, "is damaged")

    monkeypatch.setattr(parts, "_opened", damaged)
    with pytest.warns(mcsim.McsimWarning), pytest.raises(mcsim.RunError, match="cannot be read back"):
        project.run()
