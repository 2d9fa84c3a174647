import pytest

import mcsim
from mcsim.engine.source import bundled_experiments, read_source
from mcsim.study.prepare import prepare

SIZE = bundled_experiments()["size"].read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("replications =", "replicatons =", ["replicatons", "Did you mean 'replications'"]),
        ("n = 100", "nn = 100", ["dgp.nn", "Did you mean 'n'"]),
        ("n = 100", 'n = "many"', ["dgp.n", "'many'", "integer"]),
        ("n = 100", "n = true", ["dgp.n", "number"]),
        ("n = 100", "n = 12", ["dgp.n", "too short", "larger trim"]),
        ("n = 100", "n = 1e9", ["dgp.n", "limit"]),
        ("n = 100", "n = 100\nc = 0", ["grid.c", "also fixed"]),
        ("[0.3, 0.7]", "[0.3, 1.5]", ["grid.delta", "1.5", "less than 1"]),
        ("[0.3, 0.7]", "[]", ["grid.delta", "empty", "at least one"]),
        ("delta = [0.3, 0.7]", "detla = [0.3]", ["grid.detla", "Did you mean 'delta'"]),
        ("delta = [0.3, 0.7]", "delta = [0.3]\nexclude = [{delta = 0.3}]", ["grid.exclude", "no cells"]),
        ("delta = [0.3, 0.7]", f"delta = {[0.1] * 200}\ng = {list(range(200))}", ["grid", "160,000 cells"]),
        ('"triangular"', '"triangle"', ["dgp.kind", "Did you mean 'triangular'"]),
        ('correction = "adf"', 'correction = "adff"', ["methods.adf.correction", "Did you mean 'adf'"]),
        ('correction = "adf"', "only = {c = 3}", ["methods.adf.only", "No cell"]),
        ("[methods.adf]", '[methods."../adf"]', ["methods.../adf", "letter"]),
        ('"rejection"', '"rejections"', ["tables.size.kind", "Did you mean 'rejection'"]),
        ("level = 0.10", "levle = 0.10", ["tables.size.levle", "Did you mean 'level"]),
        ("level = 0.10", "level = 10", ["tables.size.level", "less than 1"]),
        ('rows = ["c"]', 'rows = ["cc"]', ["tables.size.rows", "Did you mean 'c'"]),
        ("2009_table1", "2009_table7", ["tables.size.published", "miyanishi2009_table1"]),
        ('panels = ["delta"', 'panels = ["delt"', ["figures.discrepancy.panels", "Did you mean 'delta'"]),
        ("seed = 2009", "seed = 20 09", ["not valid TOML", "line 3"]),
        ("seed = 2009", "", ["seed", "missing"]),
    ],
)
def test_a_fault_gets_one_message_with_the_file_the_key_and_a_remedy(project, old, new, words):
    project.file.write_text(SIZE)
    project.edit(project.file, old, new)
    status, out, error = project.command("run", "study.toml")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert [word for word in ["study.toml", *words] if word not in error] == []
    assert not project.out.exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_as_windows_saves_it_is_the_same_experiment(tmp_path, encoding):
    text = SIZE.replace("2000", "2e3").replace('"triangular"', '"Triangular"').replace('"iid"', '"IID"')
    (tmp_path / "size.toml").write_bytes(
        text.replace('"rejection"', '"Rejection"').replace("\n", "\r\n").encode(encoding)
    )
    typed, original = (prepare(read_source(name)).plan for name in (tmp_path / "size.toml", "size"))
    assert (typed.cells, typed.recipe("adf")) == (original.cells, original.recipe("adf"))


def test_settings_go_where_they_belong():
    settings = {"n": 50, "c": [0], "draws": 99, "methods.none.trim": 0.2, "grid.g": [0, 5]}
    plan = prepare(read_source("size"), settings).plan
    assert [cell.values for cell in plan.cells][:2] == [{"c": 0, "delta": 0.3, "g": g} for g in (0, 5)]
    assert plan.dgp.parameters == {"n": 50}
    assert [(m.parameters["draws"], m.parameters.get("trim")) for m in plan.methods.values()][:2] == [
        (99, 0.2),
        (99, None),
    ]
    assert list(prepare(read_source("size"), {"n": [50, 80], "lags": [0, 1]}).plan.grid) == [
        "c",
        "delta",
        "n",
        "lags",
    ]
    with pytest.raises(mcsim.InputError, match="Did you mean 'draws'"):
        prepare(read_source("size"), {"drwas": 9})


def test_cells_can_be_left_out_and_listed_and_a_method_confined(project):
    grid = "mean = [0, 1]\nweight = [1, 2]\nexclude = [{mean = 1, weight = [1, 2]}]\ninclude = [{mean = 5}]"
    project.edit(project.file, "mean = [0, 1]", grid)
    project.append(project.file, '[methods.resample]\nkind = "study.py:resample"\nonly = {mean = 5}')
    results = project.run()
    found = results.draws()[["method", "mean", "weight"]].drop_duplicates().to_numpy().tolist()
    assert found == [["average", 0, 1], ["average", 0, 2], ["average", 5, 1], ["resample", 5, 1]]
    assert results.complete


def test_a_need_for_more_disk_than_the_limit_is_refused_at_once(project):
    with pytest.raises(mcsim.InputError, match="TB"):
        project.run(replications=10**9, settings={"mean": list(range(200))})
    assert not project.out.exists()


def test_designs_are_crossed_with_the_axes(project):
    grid = """mean = [0, 1]
    with = [{label = "light"}, {label = "heavy", weight = 3}]
    exclude = [{label = "light", mean = 1}]"""
    project.edit(project.file, "mean = [0, 1]", grid)
    found = project.run().draws()[["label", "mean", "weight"]].drop_duplicates().to_numpy().tolist()
    assert found == [["light", 0, 1], ["heavy", 0, 3], ["heavy", 1, 3]]
    project.edit(project.file, "weight = 3", "mean = 3")
    with pytest.raises(mcsim.InputError, match="one of the two places"):
        project.run()


def test_only_the_options_that_a_correction_touches_get_a_new_revision():
    def revision(**keys):
        study = {
            "seed": 1,
            "replications": 1,
            "dgp": "triangular",
            "methods": {"m": {"kind": "bootstrap"} | keys},
        }
        return prepare(read_source(study), {}).plan.methods["m"].revision

    assert [revision(errors="iid"), revision(errors="wild"), revision()] == [1, 1, 2]
