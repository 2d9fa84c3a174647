"""The resolved experiment as plain data: all that is needed to read a store, and none of its code."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from mcsim.engine.streams import SCHEME, digest

# The entry among a function's parameters that has the hash of each file in `inputs`. No argument has this name.
INPUT_FILES = "input files"
# Added to the name of an output that is also a key of the grid.
ESTIMATE = "_hat"
# Keys at the top of a file that hold for all its tables and figures.
LOOK = ("labels", "math")


def cell_key(values: dict[str, Any]) -> str:
    return digest(values)[:16]


@dataclass(frozen=True)
class Component:
    """A generator or a method. `parameters` are those fixed away from their defaults, so that a release
    which adds an optional one still recognises its earlier results.

    The last two fields come from the code and are not stored: the parameters' defaults, and the hash that
    release 1.0.0 gave a user's function.
    """

    kind: str
    revision: int | str
    parameters: dict[str, Any]
    from_grid: list[str]
    defaults: dict[str, Any] = field(default_factory=dict, compare=False)
    released_revision: str | None = field(default=None, compare=False)

    @property
    def is_function(self) -> bool:
        return isinstance(self.revision, str)

    def identity(self) -> list[Any]:
        # A user's function is known by its code, whatever its file is called.
        return [
            None if self.is_function else self.kind,
            self.revision,
            self.parameters,
            sorted(self.from_grid),
        ]

    def as_released(self) -> Self:
        return replace(self, revision=self.released_revision or self.revision)

    def to_json(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}


@dataclass(frozen=True)
class Recipe:
    """Everything, apart from the cell, that determines a method's draws."""

    seed: int
    grid: dict[str, str]
    dgp: Component
    method: Component

    @property
    def stamp(self) -> str:
        """The recipe as a hash, which each part of the store carries."""
        return digest([SCHEME, self.seed, sorted(self.grid), self.dgp.identity(), self.method.identity()])

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"dgp": self.dgp.to_json(), "method": self.method.to_json()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(data["seed"], data["grid"], Component(**data["dgp"]), Component(**data["method"]))


@dataclass(frozen=True)
class CellPlan:
    key: str
    values: dict[str, Any]
    truth: dict[str, Any]
    methods: list[str]
    replications: int


@dataclass(frozen=True)
class Plan:
    """`grid` gives the type of each key's column. `source` is the experiment as written, less callables."""

    name: str
    title: str
    seed: int
    replications: int
    dgp: Component
    methods: dict[str, Component]
    grid: dict[str, str]
    cells: list[CellPlan]
    tables: dict[str, Any]
    figures: dict[str, Any]
    published: dict[str, str]
    file: str | None
    source: dict[str, Any]

    @property
    def rows(self) -> int:
        """How many rows of draws the whole experiment has."""
        return sum(cell.replications * len(cell.methods) for cell in self.cells)

    @property
    def look(self) -> dict[str, Any]:
        return {key: self.source[key] for key in LOOK if key in self.source}

    def recipe(self, label: str) -> Recipe:
        return Recipe(self.seed, self.grid, self.dgp, self.methods[label])

    def as_released(self) -> Self:
        """With the hashes that release 1.0.0 gave the user's functions."""
        methods = {label: method.as_released() for label, method in self.methods.items()}
        return replace(self, dgp=self.dgp.as_released(), methods=methods)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "dgp": self.dgp.to_json(),
            "methods": {label: method.to_json() for label, method in self.methods.items()},
            "cells": [asdict(cell) for cell in self.cells],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {
            "dgp": Component(**data["dgp"]),
            "methods": {label: Component(**part) for label, part in data["methods"].items()},
            "cells": [CellPlan(**cell) for cell in data["cells"]],
        }
        return cls(**data | nested)
