"""A procedure's options as the keys of an experiment file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import Field, create_model, model_validator

from mcsim.core.declaration import REQUIRED, Option, Options
from mcsim.core.errors import InputError
from mcsim.core.plugin import WARNED, Design, Method, Outputs
from mcsim.procedures.common.premises import Caveat, any_raised

Model = TypeVar("Model", bound=type)


class ProcedureMethod(Method):
    """A method that `takes` a procedure's options, and may add keys of its own or declare one afresh."""

    declaration: ClassVar[type[Options]]

    @cached_property
    def options(self) -> Any:
        return self._keys_as_options()

    def _keys_as_options(self) -> Any:
        """The keys' values as the procedure's `Options`, with defaults for those that experiments lack."""
        keys = {name: each.seen_as("key") for name, each in self.declaration.declared().items()}
        return self.declaration(**{name: getattr(self, key.name) for name, key in keys.items() if key})


class CheckedMethod(ProcedureMethod):
    """A method whose public function checks its premises."""

    warned: bool = Field(
        False, description="also output warned: whether the public function would have warned"
    )

    def with_warned(self, outputs: Outputs, caveats: Callable[[], Sequence[Caveat]]) -> Outputs:
        return outputs | {WARNED: any_raised(caveats())} if self.warned else outputs


class BootstrapMethod(CheckedMethod):
    """A method that can bootstrap its statistics."""

    warp: bool = Field(
        False,
        description="warp speed: in place of a bootstrap p-value, and whatever draws is, output one draw of "
        "each statistic as bootstrap_NAME",
    )

    @model_validator(mode="after")
    def _check_warp(self) -> Self:
        if self.warp and self.warned:
            raise InputError("The warnings are those of the full bootstrap. Remove warp or warned.", "warp")
        return self

    @cached_property
    def options(self) -> Any:
        return replace(self._keys_as_options(), draws=1) if self.warp else self._keys_as_options()

    @property
    def is_random(self) -> bool:
        return bool(self.options.draws)


def takes(options: type[Options]) -> Callable[[Model], Model]:
    """Give a section of an experiment file a key for each of the options."""

    def with_keys(section: Any) -> Any:
        keys = filter(None, (each.seen_as("key") for each in options.declared().values()))
        fields: Any = {key.name: _field(key) for key in keys if key.name not in section.model_fields}
        model: Any = create_model(
            section.__name__,
            __base__=section,
            __doc__=section.__doc__,
            __module__=section.__module__,
            **fields,
        )
        model.declaration = options  # type: ignore[attr-defined]
        return model

    return with_keys


def _field(key: Option) -> tuple[Any, Any]:
    default = ... if key.default is REQUIRED else key.default
    bounds: Any = {}
    if int in key.kinds and key.kind is not Any:
        bounds = {"ge": key.lowest, "le": key.highest}
    if float in key.kinds:
        bounds = {name: x for name, x in (("gt", key.above), ("lt", key.below)) if math.isfinite(x)}
    if not bounds or set(key.kinds) <= {int, float, type(None)}:
        return key.kind, Field(default, description=key.help, **bounds)
    # Among alternatives, the bounds are the number's alone.
    kinds: list[Any] = [
        Annotated[kind, Field(**bounds)] if kind in (int, float) else kind for kind in key.kinds
    ]
    kinds = [Literal[kind] if isinstance(kind, str) else kind for kind in kinds]
    return reduce(or_, kinds), Field(default, description=key.help)


def count_regressors(design: Design, equations: int = 1) -> int:
    """Samples for an equation have y in their first column, and the regressors after it."""
    if design.columns <= equations:
        raise InputError("This method needs samples with y and at least one regressor.", "kind")
    return design.columns - equations


def with_known_root(options: Any, design: Design) -> Any:
    """An experiment that gives no `rho` takes the generator's."""
    return replace(options, rho=design.truth.get("rho")) if options.rho is None else options
