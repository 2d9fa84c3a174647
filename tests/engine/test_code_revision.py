"""A change in anything that a function uses must be noticed, and the code that runs must be the code hashed."""

import importlib

import pytest

import mcsim
from mcsim.engine.functions.code_revision import code_revision
from mcsim.engine.functions.user_code import Loader


@pytest.mark.parametrize(
    ("template", "one", "other"),
    [
        ("from scipy import stats\nX = stats.{}", "norm(0)", "norm(100)"),
        ("from scipy import stats\nX = stats.{}(5)", "t", "chi2"),
        ("import pandas as pd\nX = pd.Series([{}])", "1", "2"),
        ("import numpy as np\nX = np.{}", "mean", "median"),
        ("import functools\nX = functools.partial(max, {})", "1", "2"),
        ("import functools\n@functools.cache\ndef X():\n    return {}", "1", "2"),
        ("class X:\n    weight = {}\n    def get(self): ...", "1", "2"),
        ("X = {{{}}}", "'a', 'b'", "'a', 'c'"),
        ("X = [lambda s: s + 1, lambda s: s - 1][{}]", "0", "1"),
    ],
)
def test_a_changed_constant_changes_the_revision_and_nothing_else_does(tmp_path, template, one, other):
    revisions = []
    for i, value in enumerate([one, one, other]):
        (tmp_path / f"s{i}.py").write_text(template.format(value) + "\n\ndef f(sample):\n    return X\n")
        revisions.append(code_revision(Loader(tmp_path).load(f"s{i}.py:f")))
    assert revisions[0] == revisions[1] != revisions[2]


@pytest.mark.parametrize(
    "code", ["import util\ndef f(s):\n    return util.V", "def f(s):\n    import util\n    return util.V"]
)
def test_each_study_gets_its_own_helper_as_it_is_now(tmp_path, code):
    def run(name, value, out):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "util.py").write_text(f"V = {value}")
        (tmp_path / name / "st.py").write_text(code)
        experiment = {
            "seed": 1,
            "replications": 1,
            "dgp": "walks",
            "methods": {"m": f"{tmp_path / name}/st.py:f"},
        }
        return mcsim.run(experiment, out=tmp_path / out, jobs=1).draws()["statistic"].item()

    assert [run("a", 1, "first"), run("b", 22, "second"), run("b", 333, "third")] == [1, 22, 333]
    with pytest.raises(mcsim.InputError, match="has changed"):
        run("b", 4444, "third")


def test_code_that_was_edited_but_not_reloaded_is_not_taken_for_the_new(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "stale.py").write_text("def f(s):\n    return 1\n")
    old = importlib.import_module("stale").f
    (tmp_path / "stale.py").write_text("def f(s):\n    return 200\n")
    assert code_revision(old) != code_revision(Loader(tmp_path).load("stale.py:f"))
