"""Turn a failed validation into one message with the key and a suggestion."""

import contextlib
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from mcsim.core.errors import InputError, suggest
from mcsim.core.plugin import choices_of

Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], values: Mapping[str, Any]) -> Model:
    """`values` as a model, or an `InputError` whose `key` is the path to the first fault."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as failure:
        # A misspelt key also leaves a required one missing; the misspelling is the cause.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _explained(model, errors[0]) from None


@contextlib.contextmanager
def located(place: str | Callable[[str | None], str]) -> Iterator[None]:
    """Put `place` in front of the key of an `InputError`. A function gets the key and gives the place."""
    try:
        yield
    except InputError as error:
        prefix = place if isinstance(place, str) else place(error.key and error.key.partition(".")[0])
        raise InputError(str(error), ".".join(filter(None, (prefix, error.key)))) from None


@contextlib.contextmanager
def in_file(origin: str) -> Iterator[None]:
    """Start the message of an `InputError` with the file and the key."""
    try:
        yield
    except InputError as error:
        raise InputError(": ".join(filter(None, (origin, error.key, str(error))))) from None


def _explained(model: type[BaseModel], error: Any) -> InputError:
    path: list[str] = []
    holder, field = model, None
    for part in error["loc"]:
        inner = _inner_model(field.annotation) if field else model
        if inner and isinstance(part, str) and (part in _fields(inner) or part == error["loc"][-1]):
            holder, field = inner, _fields(inner).get(part)
            path.append(part)
    key, given = ".".join(path), error["input"]
    cause = error.get("ctx", {}).get("error")
    about = f" ({field.description})" if field and field.description else ""
    if isinstance(cause, InputError):
        return InputError(str(cause), key or cause.key)
    if error["type"] == "extra_forbidden":
        return InputError(f"There is no such key. {suggest(path[-1], _fields(holder))}", key)
    if error["type"] == "missing":
        return InputError(f"This key is missing{about}. Add it.", key)
    if error["type"] == "literal_error" and field and choices_of(field.annotation):
        return InputError(f"It cannot be {given!r}. {suggest(given, choices_of(field.annotation))}", key)
    rule = str(cause or error["msg"]).replace("Input should", "it should").partition(", unable to")[0]
    return InputError(f"It cannot be {_short(given)}: {rule[0].lower()}{rule[1:]}{about}.", key)


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    """The fields under each name by which a file may call them."""
    fields = model.model_fields.items()
    return {
        key: field for name, field in fields for key in getattr(field.validation_alias, "choices", [name])
    }


def _inner_model(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not typing.get_args(annotation):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_inner_model, typing.get_args(annotation))), None)


def _short(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
