"""Take a folder for writing: lock it, refuse a store that the experiment no longer fits, tidy it."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from mcsim.core.errors import InputError, RunError, warn
from mcsim.engine.plan import Plan
from mcsim.engine.storage import manifest
from mcsim.engine.storage.files import UNFINISHED, write_bytes
from mcsim.engine.storage.manifest import Manifest, changes, environment, read_manifest
from mcsim.engine.storage.parts import PART_NAME, DamagedPart
from mcsim.engine.storage.store import Store, visible_files

_RENDERED = ".rendered.json"


@dataclass(frozen=True)
class Shard:
    """Job `index` of `count`, from 1. A run that is not sharded is job 1 of 1."""

    index: int = 1
    count: int = 1

    @property
    def name(self) -> str:
        return f"{self.index}-of-{self.count}"


@contextlib.contextmanager
def claim(folder: Path, plan: Plan, shard: Shard, fresh: bool) -> Iterator[Store]:
    """The store, for this run alone or for it and its sibling shards. Locks end with their process."""
    check_folder(folder, plan, fresh)
    try:
        (folder / ".locks").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to: {error.strerror}. Choose another with --out."
        ) from None
    with contextlib.ExitStack() as locks:
        with FileLock(folder / ".locks" / "setup"):
            _refuse_rivals(folder, shard)
            locks.enter_context(FileLock(folder / ".locks" / f"run-{shard.name}"))
            recipes = check_folder(folder, plan, fresh)
            if fresh:
                _clear(folder)
            elif (folder / manifest.NAME).exists() and read_manifest(folder).plan != plan:
                _remove_rendered(folder)
            for path in folder.glob(f"draws/*/{UNFINISHED}{shard.name if shard.count > 1 else '*'}.*"):
                path.unlink()
            current = Manifest(
                plan, recipes | {label: plan.recipe(label) for label in plan.methods}, environment()
            )
            current.write(folder)
            store = Store(folder, current)
            for damage in store.unusable:
                set_aside(folder, damage)
            store.unusable.clear()
        yield store


def check_folder(folder: Path, plan: Plan, fresh: bool) -> dict[str, dict[str, object]]:
    """Refuse a folder that the plan cannot use. Returns the recipes of the draws that will stay in it."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the results with --out.")
    if not (folder / manifest.NAME).exists():
        others = [path.name for path in visible_files(folder)]
        # A sibling shard may have made the store since the first look.
        if manifest.NAME not in others and ((fresh and others) or {"draws", "tables"} & set(others)):
            raise InputError(
                f"{folder} is not a store of results but has other files in it, which are left as they are. "
                "Choose a new or empty folder with --out."
            )
        return {}
    stored = read_manifest(folder).recipes
    if fresh:
        return {}
    held = {label: recipe for label, recipe in stored.items() if visible_files(folder / "draws" / label)}
    # A method that has been taken out still pins the seed and the generator: one store is one experiment.
    shared = plan.recipe(next(iter(plan.methods)))
    found = [
        change
        for label, recipe in held.items()
        for change in changes(
            label,
            recipe,
            plan.recipe(label) if label in plan.methods else shared | {"method": recipe["method"]},
        )
    ]
    if found:
        raise InputError(
            f"{folder} holds draws of another version of this experiment: {'; '.join(dict.fromkeys(found))}. "
            "Add --fresh to discard them, or --out DIR to keep both."
        )
    return held


def replan(store: Store, plan: Plan) -> None:
    """Record a plan that differs only in its replications."""
    store.manifest = replace(store.manifest, plan=plan)
    store.manifest.write(store.folder)


def set_aside(folder: Path, damage: DamagedPart) -> None:
    target = folder / "set_aside" / damage.path.parent.name / damage.path.name
    target.parent.mkdir(parents=True, exist_ok=True)
    while target.exists():
        target = target.with_name(target.name + "~")
    damage.path.rename(target)
    warn(f"{damage.path} {damage.reason}. It is set aside as {target}, and any missing rows are recomputed.")


def write_rendered(folder: Path, files: dict[str, bytes]) -> None:
    """Write tables or figures into the store, keeping a list so that `--fresh` removes only these."""
    names = sorted({*_rendered(folder), *files})
    write_bytes(folder / "tables" / _RENDERED, json.dumps(names).encode())
    for name, content in files.items():
        write_bytes(folder / "tables" / name, content)


def _remove_rendered(folder: Path) -> None:
    for name in [*_rendered(folder), _RENDERED]:
        (folder / "tables" / Path(name).name).unlink(missing_ok=True)


def _rendered(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / "tables" / _RENDERED).read_bytes()))
    except (OSError, ValueError):
        return []


def _clear(folder: Path) -> None:
    _remove_rendered(folder)
    for method in folder.glob("draws/*/"):
        for path in method.glob("part-*.parquet"):
            if PART_NAME.fullmatch(path.name):
                path.unlink()
        with contextlib.suppress(OSError):
            method.rmdir()


def _refuse_rivals(folder: Path, shard: Shard) -> None:
    for path in (folder / ".locks").glob("run-*"):
        if path.name.endswith(f"-of-{shard.count}") and path.name != f"run-{shard.name}":
            continue
        try:
            with FileLock(path, timeout=0):
                pass
        except Timeout:
            raise RunError(
                f"Another run is writing to {folder}. Wait for it to end, choose another folder with --out, "
                "or give each run its own --shard K/N with the same N."
            ) from None
