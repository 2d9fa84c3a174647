import ast
from pathlib import Path

import pytest

import mcsim

PACKAGE = Path(mcsim.__file__).parent
LAYERS = "core dgp regression systems engine data tabulate distributions methods report inference study cli".split()  # noqa: SIM905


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
