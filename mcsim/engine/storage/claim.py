"""Take a folder for writing: lock it, carry its draws over to the experiment, and tidy it."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, RunError, warn
from mcsim.engine.plan import Plan
from mcsim.engine.storage.files import UNFINISHED, write_bytes
from mcsim.engine.storage.inheritance import Discard, inherit
from mcsim.engine.storage.locks import MARKER, Held, locked
from mcsim.engine.storage.manifest import read_manifest
from mcsim.engine.storage.parts import DamagedPart
from mcsim.engine.storage.store import Store

_RENDERED = ".rendered.json"
# Long enough for a sibling shard to carry a large store over.
_SETUP_SECONDS = 900


@dataclass(frozen=True)
class Shard:
    """Job `index` of `count`, from 1. A run that is not sharded is job 1 of 1."""

    index: int = 1
    count: int = 1

    @property
    def name(self) -> str:
        return f"{self.index}-of-{self.count}"


@contextlib.contextmanager
def claim(folder: Path, plan: Plan, shard: Shard, discard: Discard) -> Iterator[Store]:
    """The store, for this run alone or for it and its sibling shards. Locks end with their process."""
    if not (folder / ".locks").is_dir():
        inherit(folder, plan, discard)  # A folder that is refused gets no locks put in it.
    try:
        (folder / ".locks").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to: {error.strerror}. Choose another with --out."
        ) from None
    with contextlib.ExitStack() as locks:
        with _setting_up(folder):
            inheritance = inherit(folder, plan, discard)
            _refuse_rivals(folder, shard, needs_it_alone=bool(inheritance.moved))
            locks.enter_context(locked(folder / ".locks" / f"run-{shard.name}"))
            if discard != Discard() or (inheritance.stored and inheritance.stored.plan != plan):
                _remove_rendered(folder)
            for path in folder.glob(f"draws/*/{UNFINISHED}{shard.name if shard.count > 1 else '*'}.*"):
                path.unlink()
            inheritance.settle()
            store = Store(folder, inheritance.manifest)
            for damage in store.unusable:
                set_aside(folder, damage)
            store.unusable.clear()
        yield store


def replan(store: Store, plan: Plan) -> None:
    """Record a plan that differs only in its replications."""
    store.manifest = replace(store.manifest, plan=plan)
    store.manifest.write(store.folder)


def record_environment(store: Store, environment: dict[str, Any]) -> None:
    """Add to the manifest as it is now, since sibling shards record theirs too."""
    with _setting_up(store.folder):
        latest = read_manifest(store.folder)
        others = [each for each in latest.environments if each != environment]
        replace(latest, environments=[*others, environment]).write(store.folder)
    store.manifest = replace(store.manifest, environments=[*others, environment])


def set_aside(folder: Path, damage: DamagedPart) -> None:
    target = move_aside(folder, damage.path)
    warn(f"{damage.path} {damage.reason}. It is set aside as {target}, and any missing rows are recomputed.")


def move_aside(folder: Path, path: Path) -> Path:
    target = folder / "set_aside" / path.parent.name / path.name
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():
        target = target.with_name(f"{target.name}.{len(list(target.parent.iterdir()))}")
    return path.replace(target)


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


@contextlib.contextmanager
def _setting_up(folder: Path) -> Iterator[None]:
    try:
        with locked(folder / ".locks" / "setup", _SETUP_SECONDS):
            yield
    except Held:
        raise RunError(
            f"Another run is writing to {folder}. Wait for it to end, choose another folder with --out, "
            "or give each run its own --shard K/N with the same N."
        ) from None


def _refuse_rivals(folder: Path, shard: Shard, needs_it_alone: bool) -> None:
    """Raises `Held` if a run other than a sibling shard is at work."""
    for name in {path.name.removesuffix(MARKER) for path in (folder / ".locks").glob("run-*")}:
        if needs_it_alone or not name.endswith(f"-of-{shard.count}"):
            with locked(folder / ".locks" / name):
                pass
