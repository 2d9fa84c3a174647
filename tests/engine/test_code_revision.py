"""A change in anything that a function uses must be noticed, and the code that runs must be the code hashed."""

import importlib

import pytest

import mcsim
from mcsim.engine.functions.code_revision import Ingredients
from mcsim.engine.functions.user_code import Loader


def code_revision(function):
    return Ingredients(function).revision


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


VARIED = """
import dataclasses, enum, fractions, functools, typing
import numpy as np

class Kind(enum.Enum):
    A = 1

class Pair(typing.NamedTuple):
    low: float = 0.5

class Base:
    @property
    def scale(self):
        return sum([0.1] * 10)

@dataclasses.dataclass(frozen=True, order=True)
class Settings(Base):
    lags: int = 2
    names: list = dataclasses.field(default_factory=lambda: ["a"])

    @staticmethod
    def half(x):
        return x / 2

SETTINGS, TOTAL, THIRD = Settings(), sum([0.1] * 10), fractions.Fraction(1, 3)
up, down = lambda x: x + 1, lambda x: (lambda y: y - 1)(x)

@functools.cache
def width(k):
    return {i: [j for j in range(i)] for i in range(k)}

def f(sample, digits=3):
    label = f"{sample['y']!r:>{digits}} {TOTAL=:.{digits}f}" "!" f'{{{"x"}}}'
    return {label: down(SETTINGS.lags * THIRD), "w": len(width(2)), "k": Kind.A.value + Pair().low}
"""


def revision_of(folder, text):
    path = folder / f"v{len(list(folder.iterdir()))}.py"
    path.write_text(text)
    return code_revision(Loader(folder).load(f"{path.name}:f"))


def test_the_revision_is_the_same_under_every_version_of_python(tmp_path):
    assert revision_of(tmp_path, VARIED) == "f60c5d1b63c35362"


@pytest.mark.parametrize(
    ("old", "new", "is_change"),
    [
        ("lags: int = 2", "lags: int = 3", True),
        ('["a"]', '["b"]', True),
        ("x / 2", "x / 3", True),
        ("return sum([0.1] * 10)", "return 2", True),
        ("y - 1", "y - 2", True),
        ("A = 1", "A = 2", True),
        ("= 0.5", "= 0.6", True),
        ("Fraction(1, 3)", "Fraction(1, 4)", True),
        ("{digits}f", "{digits}g", True),
        ("x + 1", "x + 2", False),
        ("import numpy as np", "import numpy as np\n\n# moved down", False),
    ],
)
def test_what_counts_as_a_change(tmp_path, old, new, is_change):
    assert old in VARIED
    assert (revision_of(tmp_path, VARIED) != revision_of(tmp_path, VARIED.replace(old, new))) == is_change


def test_neither_a_buffers_content_nor_the_files_place_is_part_of_the_code(tmp_path):
    text = "import numpy as np\nB = np.full(3, {})\ndef f(rng):\n    return rng.random(out=B), __file__"
    assert revision_of(tmp_path, text.format(1.0)) == revision_of(tmp_path, text.format(2.0))


@pytest.mark.parametrize(
    "template",
    [
        "class T:\n    def update(self, s): return s > {}\nt = T()\ndef f(s): return t.update(s)",
        "class T:\n    def test(self): return {}\nt = T()\ndef f(s):\n    t.last = s\n    return t.test()",
        "C = dict(cv={})\ndef f(s):\n    C.update(n=1)\n    return C['cv']",
        "import numpy as np\nC = dict(cv={}, b=np.empty(9))\ndef f(s):\n    C['b'][:] = s\n    return C['cv']",
        "import argparse\nA = argparse.Namespace(cv={})\ndef f(s): return A.cv",
        "__CV = {}\ndef f(s): return __CV",
    ],
)
def test_a_constant_beside_a_functions_state_still_counts(tmp_path, template):
    one, again, other = (revision_of(tmp_path, template.format(value)) for value in (2.58, 2.58, 1.96))
    assert one == again != other
