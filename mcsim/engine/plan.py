"""The resolved experiment as plain data: all that is needed to read a store, and none of its code."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from mcsim.engine.streams import SCHEME, digest


@dataclass(frozen=True)
class Component:
    """A generator or a method. `parameters` are those fixed away from their defaults, so that a release
    which adds an optional one still recognises its earlier results."""

    kind: str
    revision: int | str
    parameters: dict[str, Any]
    from_grid: list[str]

    def identity(self) -> list[Any]:
        # A user's function is known by its code, whatever its file is called.
        is_users = isinstance(self.revision, str)
        return [None if is_users else self.kind, self.revision, self.parameters, sorted(self.from_grid)]


@dataclass(frozen=True)
class CellPlan:
    key: str
    values: dict[str, Any]
    truth: dict[str, float]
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

    def recipe(self, label: str) -> dict[str, Any]:
        """Everything, apart from the cell, that determines a method's draws."""
        return {
            "seed": self.seed,
            "grid": self.grid,
            "dgp": asdict(self.dgp),
            "method": asdict(self.methods[label]),
        }

    def stamp(self, label: str) -> str:
        """The recipe as a hash, which each part of the store carries."""
        return digest(
            [SCHEME, self.seed, sorted(self.grid), self.dgp.identity(), self.methods[label].identity()]
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {
            "dgp": Component(**data["dgp"]),
            "methods": {label: Component(**part) for label, part in data["methods"].items()},
            "cells": [CellPlan(**cell) for cell in data["cells"]],
        }
        return cls(**data | nested)
