"""The manifest of a store, and the words that say why a store cannot be extended."""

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
from mcsim.engine.plan import Plan
from mcsim.engine.storage.files import write_bytes
from mcsim.engine.storage.parts import FORMAT
from mcsim.engine.streams import SCHEME

NAME = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    """`recipes` has every method that the store has held, so that one taken out and put back is checked."""

    plan: Plan
    recipes: dict[str, dict[str, Any]]
    environment: dict[str, Any]

    def write(self, folder: Path) -> None:
        content = {
            "format": FORMAT,
            "streams": SCHEME,
            "environment": self.environment,
            "experiment": self.plan.to_json(),
            "recipes": self.recipes,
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
        return Manifest(Plan.from_json(content["experiment"]), content["recipes"], content["environment"])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged or was not written by mcsim, so the folder is left as it is. "
            "Restore the file, or choose another folder with --out."
        ) from None


@functools.cache
def environment() -> dict[str, Any]:
    libraries = ("numpy", "scipy", "numba", "pandas", "pyarrow")
    return {
        "mcsim": __version__,
        "python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in libraries},
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(named, None) or platform.processor()


def changes(label: str, old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """How the recipe of a method's draws differs from the stored one."""
    found = [f"the seed was {old['seed']} and is now {new['seed']}"] if old["seed"] != new["seed"] else []
    if old["grid"].keys() != new["grid"].keys():
        return [*found, f"the grid's keys were {sorted(old['grid'])} and are now {sorted(new['grid'])}"]
    found += [
        f"grid.{key} held values of type {old['grid'][key]} and now needs {kind}"
        for key, kind in new["grid"].items()
        if kind != old["grid"][key]
    ]
    for part, place in (("dgp", "dgp"), ("method", f"methods.{label}")):
        found += _component_changes(place, old[part], new[part])
    return found


def _component_changes(place: str, old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    found = []
    if isinstance(old["revision"], str) and isinstance(new["revision"], str):
        if old["revision"] != new["revision"]:
            found.append(f"the code of the function {new['kind']} ({place}) has changed")
    elif old["kind"] != new["kind"]:
        return [f"{place}.kind was {old['kind']!r} and is now {new['kind']!r}"]
    elif old["revision"] != new["revision"]:
        found.append(
            f"the results of the built-in {new['kind']!r} have changed "
            f"(revision {old['revision']} then, {new['revision']} now)"
        )
    for key in dict.fromkeys([*old["parameters"], *new["parameters"], *old["from_grid"], *new["from_grid"]]):
        before, after = (_setting(component, key) for component in (old, new))
        if before != after:
            found.append(f"{place}.{key} was {before} and is now {after}")
    return found


def _setting(component: dict[str, Any], key: str) -> str:
    if key in component["from_grid"]:
        return "from the grid"
    return (
        json.dumps(component["parameters"][key], sort_keys=True)
        if key in component["parameters"]
        else "the default"
    )
