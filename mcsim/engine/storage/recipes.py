"""The words that say how the recipe of stored draws differs from the experiment's."""

import json
from typing import Any

from mcsim.engine.plan import INPUT_FILES, Component, Recipe

_LONGEST_SHOWN = 400


def shared_changes(old: Recipe, new: Recipe) -> list[str]:
    """In what all methods have in common: the seed, the grid's keys and the generator."""
    found = [f"the seed was {old.seed} and is now {new.seed}"] if old.seed != new.seed else []
    if lost := [key for key in old.grid if key not in new.grid]:
        return [*found, f"the grid's keys no longer include {lost[0]!r}, which may stay there with one value"]
    found += [
        f"grid.{key} held values of type {kind} and now needs {new.grid[key]}"
        for key, kind in old.grid.items()
        if kind != new.grid[key]
    ]
    return found + _component_changes("dgp", old.dgp, new.dgp, old.grid)


def method_changes(label: str, old: Recipe, new: Recipe) -> list[str]:
    found = _component_changes(f"methods.{label}", old.method, new.method, old.grid)
    for key in new.grid.keys() - old.grid.keys():
        values = _former_values(key, old, new)
        if len(values) == 2 and values[0] != values[1] and not found:
            found.append(f"methods.{label}.{key} was {values[1]} beside the generator's {values[0]}")
        elif values and not _fits(values[0], new.grid[key]):
            found.append(
                f"{key} was {json.dumps(values[0])}, which the new grid.{key} needs among its values"
            )
    return found


def _fits(value: Any, column: str) -> bool:
    kinds = {"bool": (bool,), "int": (int,), "float": (int, float)}
    return value is None or column == "text" or type(value) in kinds[column]


def former_grid(old: Recipe, new: Recipe) -> dict[str, Any]:
    """The value at which the draws were made, for each new key of the grid that bears on them."""
    found = {key: _former_values(key, old, new) for key in new.grid if key not in old.grid}
    return {key: values[0] for key, values in found.items() if values}


def _former_values(key: str, old: Recipe, new: Recipe) -> list[Any]:
    pairs = [(old.dgp, new.dgp), (old.method, new.method)]
    return [(now.defaults | then.parameters).get(key) for then, now in pairs if key in now.from_grid]


def _component_changes(place: str, old: Component, new: Component, old_grid: dict[str, str]) -> list[str]:
    found = []
    if old.is_function and new.is_function:
        if old.revision not in (new.revision, new.released_revision):
            found.append(f"the code of the function {new.kind} ({place}) has changed")
    elif old.kind != new.kind:
        return [f"{place}.kind was {old.kind!r} and is now {new.kind!r}"]
    elif old.revision != new.revision:
        found.append(
            f"the results of the built-in {new.kind!r} have changed "
            f"(revision {old.revision} then, {new.revision} now)"
        )
    for key in dict.fromkeys([*old.parameters, *new.parameters, *old.from_grid, *new.from_grid]):
        is_new_axis = key in new.from_grid and key not in old_grid and key in (new.defaults | old.parameters)
        before, after = _setting(old, key), _setting(new, key)
        if key == INPUT_FILES:
            # Release 1.0.0 passed a function its own argument `inputs`, and hashed no file.
            if key in old.parameters or "inputs" not in old.parameters:
                found += _input_changes(place, old.parameters.get(key, {}), new.parameters.get(key, {}))
        elif before != after and not is_new_axis:
            is_long = len(before + after) > _LONGEST_SHOWN
            found.append(
                f"{place}.{key} " + ("has changed" if is_long else f"was {before} and is now {after}")
            )
    return found


def _input_changes(place: str, old: dict[str, str], new: dict[str, str]) -> list[str]:
    """A file may be renamed, but not changed, added or dropped."""
    if list(old.values()) == list(new.values()) or old == new:
        return []
    edited = [
        f"the input {name} of {place} has changed" for name in old if new.get(name, old[name]) != old[name]
    ]
    return edited or [f"the inputs of {place} were {list(old)} and are now {list(new)}"]


def _setting(component: Component, key: str) -> str:
    if key in component.from_grid:
        return "from the grid"
    if key in component.parameters:
        return json.dumps(component.parameters[key], sort_keys=True)
    return "the default"
