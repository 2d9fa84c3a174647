"""What `kind = ...` names: a built-in class or a user's function, behind one interface."""

import inspect
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from pydantic import create_model

from mcsim.core.errors import InputError, suggest
from mcsim.core.plugin import Plugin, Section
from mcsim.engine import registry
from mcsim.engine.functions.released_revision import released_revision
from mcsim.engine.functions.user_code import Loader, unwrapped
from mcsim.engine.functions.user_functions import UserDgp, UserFunction, UserMethod
from mcsim.engine.streams import canonical
from mcsim.engine.validation import validate

REQUIRED = inspect.Parameter.empty
_SIMPLE = {kind.__name__: kind for kind in (int, float, str, bool)}


@dataclass(frozen=True)
class Built:
    """A generator or method, ready to run, with the value of each of its parameters."""

    plugin: Any
    parameters: dict[str, Any]


class Kind(ABC):
    """`defaults` holds every parameter, `REQUIRED` where it has no default."""

    name: str
    revision: int | str
    defaults: dict[str, Any]
    annotations: dict[str, Any]
    releases_gil: bool
    released_revision: str | None = None
    takes_anything = False

    @abstractmethod
    def build(self, values: dict[str, Any]) -> Built: ...

    def revision_for(self, fixed: dict[str, Any]) -> int | str:
        return self.revision

    def takes(self, key: str) -> bool:
        return self.takes_anything or key in self.defaults

    def is_integer(self, key: str) -> bool:
        return self.annotations.get(key) is int

    def takes_list(self, key: str, present: Any) -> bool:
        examples = (present, self.defaults.get(key))
        return "list" in str(self.annotations.get(key)) or any(isinstance(v, list | tuple) for v in examples)

    def changed(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The parameters that are not at their defaults."""
        return {
            key: canonical(value)
            for key, value in parameters.items()
            if canonical(value) != canonical(self.defaults.get(key, REQUIRED))
        }


class BuiltInKind(Kind):
    def __init__(self, name: str, plugin: type[Plugin]) -> None:
        self.name, self.plugin = name, plugin
        self.revision, self.releases_gil = plugin.revision, plugin.releases_gil
        self.annotations = {key: field.annotation for key, field in plugin.model_fields.items()}
        self.defaults = {
            key: REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
            for key, field in plugin.model_fields.items()
        }

    def revision_for(self, fixed: dict[str, Any]) -> int:
        return self.plugin.revision_for(fixed)

    def build(self, values: dict[str, Any]) -> Built:
        plugin = validate(self.plugin, values)
        return Built(plugin, plugin.model_dump())


class FunctionKind(Kind):
    def __init__(self, name: str, function: UserFunction) -> None:
        self.name, self.function = name, function
        self.revision, self.released_revision = (
            function.ingredients.revision,
            released_revision(function.call),
        )
        self.releases_gil = function.releases_gil
        parameters = function.parameters.values()
        self.takes_anything = any(p.kind is p.VAR_KEYWORD for p in parameters)
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        self.defaults = {p.name: p.default for p in named}
        self.annotations = {
            p.name: _SIMPLE.get(getattr(p.annotation, "__name__", p.annotation)) for p in named
        }
        self._models = {
            key: create_model("Parameter", __base__=Section, value=(annotation, ...))
            for key, annotation in self.annotations.items()
            if annotation
        }

    def build(self, values: dict[str, Any]) -> Built:
        if unknown := [key for key in values if not self.takes(key)]:
            raise InputError(
                f"{self.name} has no such argument. {suggest(unknown[0], self.defaults)}", unknown[0]
            )
        if missing := [
            key for key, default in self.defaults.items() if default is REQUIRED and key not in values
        ]:
            raise InputError(f"{self.name} needs this argument. Add it here or to the grid.", missing[0])
        arguments = {key: self._typed(key, value) for key, value in values.items()}
        dressed = UserDgp if self.function.is_generator else UserMethod
        return Built(dressed(self.function, arguments), self.defaults | arguments)

    def _typed(self, key: str, value: Any) -> Any:
        if key not in self._models:
            return value
        try:
            return validate(self._models[key], {"value": value}).model_dump()["value"]
        except InputError as error:
            raise InputError(str(error), key) from None


def resolve_kind(kind: Any, loader: Loader, is_generator: bool) -> Kind:
    """The kind behind a built-in name, a reference with a colon, or a callable."""
    if callable(kind):
        return FunctionKind(name_of(kind), UserFunction(kind, is_generator, loader.turn))
    known = registry.GENERATORS if is_generator else registry.METHODS
    if isinstance(kind, str) and (name := kind.strip().casefold()) in known:
        return BuiltInKind(name, loader.load(known[name]))
    if isinstance(kind, str) and ":" in kind:
        return FunctionKind(kind.strip(), UserFunction(loader.load(kind.strip()), is_generator, loader.turn))
    problem = "This key is missing" if kind is None else f"There is no kind {kind!r}"
    raise InputError(f'{problem}. {suggest(kind, known)} Name a function of your own as "file.py:function".')


def name_of(function: Any) -> str:
    """What the records call a function that was passed from Python."""
    return f"<{getattr(unwrapped(function), '__name__', type(function).__name__).strip('<>')}>"
