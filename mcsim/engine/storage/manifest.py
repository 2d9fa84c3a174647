"""The manifest of a store: its experiment, its recipes, and the environments that added draws."""

import functools
import importlib.metadata
import json
import os
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.version import __version__
from mcsim.engine.plan import Plan, Recipe
from mcsim.engine.storage.files import write_bytes
from mcsim.engine.storage.parts import FORMAT
from mcsim.engine.streams import SCHEME

NAME = "manifest.json"

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyarrow")


@dataclass(frozen=True)
class Manifest:
    """`recipes` has every method that the store has held, so that one taken out and put back is checked.
    The last of the `environments` is the latest."""

    plan: Plan
    recipes: dict[str, Recipe]
    environments: list[dict[str, Any]]

    def write(self, folder: Path) -> None:
        content = {
            "format": FORMAT,
            "streams": SCHEME,
            "environment": self.environments[-1] if self.environments else {},
            "environments": self.environments,
            "experiment": self.plan.to_json(),
            "recipes": {label: recipe.to_json() for label, recipe in self.recipes.items()},
        }
        write_bytes(folder / NAME, json.dumps(content, indent=1).encode())


def read_manifest(folder: Path) -> Manifest:
    path = folder / NAME
    if not path.is_file():
        raise InputError(
            f"{folder} holds no results: it has no {NAME}. Give the folder that `mcsim run` wrote."
        )
    try:
        content = json.loads(path.read_bytes())
        version = content["format"] if "format" in content and "streams" in content else None
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{folder} was written by a newer mcsim, in format {version}; this one ({__version__}) reads "
                f"up to format {FORMAT}. Upgrade mcsim to open it."
            )
        recipes = {label: Recipe.from_json(recipe) for label, recipe in content["recipes"].items()}
        # Release 1.0.0 kept only the latest.
        environments = content.get("environments", [content["environment"]])
        return Manifest(Plan.from_json(content["experiment"]), recipes, environments)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is damaged or was not written by mcsim, so the folder is left as it is. "
            "Restore the file, or choose another folder with --out."
        ) from None


@functools.cache
def environment() -> dict[str, Any]:
    return {
        "mcsim": __version__,
        "python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in _LIBRARIES},
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(named, None) or platform.processor()


def version_changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    names = ("mcsim", "python", *_LIBRARIES)
    return [f"{name} was {old.get(name)} and is {new[name]}" for name in names if old.get(name) != new[name]]
