import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mcsim
from mcsim.procedures import FOLDERS
from tests.test_docs import blocks_of

PACKAGE = Path(mcsim.__file__).parent
LAYERS = "core dgp regression systems engine data tabulate distributions report procedures study cli".split()  # noqa: SIM905


def layers_imported_by(layer):
    nodes = (
        node for file in (PACKAGE / layer).rglob("*.py") for node in ast.walk(ast.parse(file.read_text()))
    )
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    return {module.split(".")[1] for module in modules if module.startswith("mcsim.")}


def test_every_folder_is_a_layer():
    assert sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py")) == sorted(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    assert layers_imported_by(layer) <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_the_engine_knows_no_econometrics():
    assert layers_imported_by("engine") == {"core", "engine"}


@pytest.mark.parametrize("name", mcsim.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(mcsim, name).__doc__
    assert name in (PACKAGE.parent / "docs" / "python.md").read_text()


def test_every_procedure_is_listed():
    assert sorted(path.parent.name for path in PACKAGE.glob("procedures/*/options.py")) == sorted(
        [*FOLDERS, "common"]
    )


def test_a_type_checker_sees_the_public_names(tmp_path):
    (tmp_path / "user.py").write_text(
        "import mcsim\n"
        "test: mcsim.StabilityTest = mcsim.stability_test([1.0], [2.0], kernel='qs')\n"
        "chance: float = test.supf.pvalue + mcsim.pvalue('lc', 0.3, m2=1)\n"
        "mcsim.stability_test([1.0], [2.0], kernel='gauss')\n"
        "mcsim.stabilty_test\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    printed = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, timeout=300).stdout
    assert re.findall(r"user.py:(\d): error", printed) == ["4", "5"]


def test_the_walk_through_a_new_procedure_works_as_written(tmp_path):
    for name in ("mcsim", "tests", "scripts", "docs", "tables", "experiments"):
        shutil.copytree(PACKAGE.parent / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(PACKAGE.parent / "pyproject.toml", tmp_path)
    listing = tmp_path / "mcsim/procedures/__init__.py"
    listing.write_text(listing.read_text().replace("FOLDERS = [", 'FOLDERS = ["ratio", '))
    printed = []
    for _, info, code in blocks_of((tmp_path / "docs/architecture.md").read_text(encoding="utf-8")):
        if title := re.search(r'title="([^"]+)"', info):
            (tmp_path / title[1]).parent.mkdir(exist_ok=True)
            (tmp_path / title[1]).write_text(code)
        elif info == "text":
            with (tmp_path / "mcsim/__init__.pyi").open("a") as stub:
                stub.write(code)
        for line in code.splitlines() if info == "console" else ():
            command, environment = (
                [sys.executable, *shlex.split(line)[1:]],
                os.environ | {"PYTHONPATH": str(tmp_path)},
            )
            done = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
            )
            assert done.returncode == 0, done.stdout + done.stderr
            printed.append(done.stdout)
    assert "unit root" in printed[1]
    assert 0.02 < float(printed[2]) < 0.08
