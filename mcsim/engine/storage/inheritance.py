"""Which of a folder's draws an edited experiment keeps, and how they are carried over to it."""

import contextlib
import os
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, check_known
from mcsim.engine.plan import Plan, Recipe, cell_key
from mcsim.engine.storage import manifest
from mcsim.engine.storage.files import replacing
from mcsim.engine.storage.manifest import Manifest, read_manifest
from mcsim.engine.storage.parts import PART_NAME, DamagedPart, Part, cell_values, read_part, restamp_part
from mcsim.engine.storage.recipes import former_grid, method_changes, shared_changes
from mcsim.engine.storage.store import Store, visible_files


@dataclass(frozen=True)
class Discard:
    """The stored draws that the user has asked to be rid of: all, or those of some methods."""

    everything: bool = False
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Inheritance:
    """`held` has the recipe of each label with draws, and `donors` the label whose draws each method gets."""

    folder: Path
    plan: Plan
    stored: Manifest | None
    held: dict[str, Recipe]
    donors: dict[str, str]
    discard: Discard

    @property
    def manifest(self) -> Manifest:
        """A method that has been taken out stays on record, so that it is checked if it is put back."""
        kept = {label: recipe for label, recipe in self.held.items() if label not in self.discard.labels}
        recipes = kept | {label: self.plan.recipe(label) for label in self.plan.methods}
        return Manifest(self.plan, recipes, self.stored.environments if self.stored and kept else [])

    @property
    def moved(self) -> dict[str, str]:
        """The donors of the methods whose draws must be copied or stamped anew."""
        return {
            label: donor
            for label, donor in self.donors.items()
            if donor != label or self.held[donor].stamp != self.plan.recipe(label).stamp
        }

    def preview(self) -> Store:
        """The store as it will be, though no file has changed yet."""
        moved = self.moved
        store = Store(self.folder, self.manifest, [label for label in self.donors if label not in moved])
        for label in moved:
            for part, cells in self._parts_for(label):
                pairs = zip(part.segments, cells, strict=True)
                segments = [replace(segment, cell_key=cell_key(values)) for segment, values in pairs]
                store.add(label, replace(part, segments=segments))
        return store

    def settle(self) -> None:
        """Carry it out. New parts are written before the manifest and old ones removed after it, so that a
        crash at any moment loses nothing."""
        for path in self._discarded():
            path.unlink()
            with contextlib.suppress(OSError):
                path.parent.rmdir()
        outdated, written = [], set()
        for label, donor in self.moved.items():
            recipe, folder = self.plan.recipe(label), self.folder / "draws" / label
            for part, cells in self._parts_for(label):
                if self.held[donor].stamp == recipe.stamp:
                    written.add(_link(part.path, folder / part.path.name))
                else:
                    with contextlib.suppress(DamagedPart):  # Its rows are recomputed.
                        written.add(restamp_part(part, folder, recipe, cells))
        for label in self.plan.methods.keys() & self.held.keys():
            if label in self.moved or label not in self.donors:
                outdated += [part.path for part in self._parts_of(label) if part.path not in written]
        self.manifest.write(self.folder)
        for path in outdated:
            path.unlink()

    def _discarded(self) -> list[Path]:
        folders = [self.folder / "draws" / label for label in self.discard.labels]
        if self.discard.everything:
            folders = visible_files(self.folder / "draws")
        return [
            path for folder in folders for path in visible_files(folder) if PART_NAME.fullmatch(path.name)
        ]

    def _parts_of(self, label: str) -> list[Part]:
        parts = []
        for path in visible_files(self.folder / "draws" / label):
            with contextlib.suppress(DamagedPart):
                parts.append(read_part(path, self.held[label].stamp))
        return parts

    def _parts_for(self, label: str) -> list[tuple[Part, list[dict[str, Any]]]]:
        """The donor's parts, each with the values that its cells have in the new grid."""
        old = self.held[self.donors[label]]
        former = former_grid(old, self.plan.recipe(label))
        known = [*old.grid, *former]
        cells = [cell.values for cell in self.plan.cells if label in cell.methods]
        # A new key that does not bear on these draws takes the value of the first cell that fits.
        fitting = {cell_key({key: cell[key] for key in known}): cell for cell in reversed(cells)}
        found = []
        for part in self._parts_of(self.donors[label]):
            with contextlib.suppress(DamagedPart):
                stored = [cell_values(segment, old.grid) | former for segment in part.segments]
                found.append((part, [fitting.get(cell_key(values), cells[0] | values) for values in stored]))
        return found


def inherit(folder: Path, plan: Plan, discard: Discard) -> Inheritance:
    """Refuse a folder that the plan cannot use. This changes no file."""
    stored = _stored_manifest(folder, discard.everything)
    recipes = {} if stored is None or discard.everything else stored.recipes
    held = {label: recipe for label, recipe in recipes.items() if visible_files(folder / "draws" / label)}
    check_known(discard.labels, [*plan.methods, *held], "There is no method {} to redo.")
    kept = {label: recipe for label, recipe in held.items() if label not in discard.labels}
    # A method that has been taken out still pins the seed and the generator: one store is one experiment.
    any_recipe = plan.recipe(next(iter(plan.methods)))
    if found := [change for recipe in kept.values() for change in shared_changes(recipe, any_recipe)]:
        raise refusal(folder, found)
    own = [
        label
        for label in plan.methods
        if label in kept and not method_changes(label, kept[label], plan.recipe(label))
    ]
    # Only a label that has just been given up passes its draws on, since a hash cannot see all of a function.
    given_up = [
        label for label in (stored.plan.methods if stored else ()) if label in kept and label not in own
    ]
    donors = {label: label for label in own}
    for label in (label for label in plan.methods if label not in (*own, *discard.labels)):
        fitting = [old for old in given_up if not method_changes(label, kept[old], plan.recipe(label))]
        if fitting:
            donors[label] = fitting[0]
            given_up.remove(fitting[0])
    # Draws may give up their label only if they live on under another.
    edited = [label for label in plan.methods if label in kept and label not in donors.values()]
    if edited:
        found = [c for label in edited for c in method_changes(label, kept[label], plan.recipe(label))]
        raise refusal(folder, found, edited)
    return Inheritance(folder, plan, stored, held, donors, discard)


def refusal(folder: Path, changes: Sequence[str], labels: Sequence[str] = ()) -> InputError:
    """`labels` are the methods that are affected, if the others' draws are sound."""
    remedy = "Add --fresh to discard them, or --out DIR to keep both."
    if labels:
        redo = " ".join(f"--redo {shlex.quote(label)}" for label in labels)
        remedy = f"Add {redo} to recompute only those, --fresh to discard all, or --out DIR to keep both."
    return InputError(
        f"{folder} holds draws of another version of this experiment: {'; '.join(dict.fromkeys(changes))}. {remedy}"
    )


def _stored_manifest(folder: Path, is_fresh: bool) -> Manifest | None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the results with --out.")
    others = [path.name for path in visible_files(folder)]
    if manifest.NAME in others:
        return read_manifest(folder)
    if (is_fresh and others) or {"draws", "tables"} & set(others):
        raise InputError(
            f"{folder} is not a store of results but has other files in it, which are left as they are. "
            "Choose a new or empty folder with --out."
        )
    return None


def _link(source: Path, target: Path) -> Path:
    """A second name for the file, or a copy where the file system has no such thing."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except FileExistsError:
        pass
    except OSError:
        with source.open("rb") as original, replacing(target) as copy:
            shutil.copyfileobj(original, copy)
    return target
