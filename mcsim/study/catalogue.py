"""What `mcsim list` shows: generators, methods, statistics, kinds of table and figure, and experiments."""

import inspect
import itertools
import json
import textwrap
from pathlib import Path
from typing import Any

from mcsim.core.declaration import REQUIRED, Options, offered
from mcsim.core.errors import InputError, suggest
from mcsim.core.plugin import Section, choices_of
from mcsim.engine import registry
from mcsim.engine.functions.user_code import Loader
from mcsim.engine.grid import expand
from mcsim.engine.source import bundled_experiments, read_source
from mcsim.report.sheet import WIDTH
from mcsim.report.study_specs import KINDS as FIGURES
from mcsim.tabulate.kinds import KINDS

_KEY_WIDTH = 34


def catalogue(name: str | None = None) -> str:
    """Everything, or only what is called `name`."""
    load = Loader(Path()).load
    groups = {
        "Generators": {kind: _described(kind, load(home)) for kind, home in registry.GENERATORS.items()},
        "Methods": {kind: _described(kind, load(home)) for kind, home in registry.METHODS.items()},
        "Statistics": {
            name: _statistic(name, keys) for name, (_, (_, keys)) in offered("statistics").items()
        },
        "Tables": {kind: _described(kind, spec) for kind, spec in KINDS.items()},
        "Figures": {kind: _described(kind, spec) for kind, spec in FIGURES.items()},
        "Experiments": {kind: _experiment(path) for kind, path in bundled_experiments().items()},
    }
    wanted = {
        title: [
            text
            for kind, text in group.items()
            if name is None or name.casefold() in (kind, title.casefold())
        ]
        for title, group in groups.items()
    }
    if not any(wanted.values()):
        raise InputError(
            f"Nothing is called {name!r}. {suggest(name, [k for g in groups.values() for k in g])}"
        )
    return "\n\n".join(
        f"{title.upper()}\n\n" + "\n\n".join(texts) for title, texts in wanted.items() if texts
    )


def _described(kind: str, model: type[Section]) -> str:
    about = " ".join((model.__doc__ or "").split("\n\n")[0].split())
    lines = textwrap.wrap(f"{kind}: {about}", WIDTH, subsequent_indent="  ")
    own = [key for key in model.model_fields if key in inspect.get_annotations(model)]
    for key in dict.fromkeys([*own, *model.model_fields]):
        field = model.model_fields[key]
        default = REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
        if key != "kind":
            lines += _key_lines(key, default, field.description, choices_of(field.annotation))
    return "\n".join(lines)


def _statistic(name: str, keys: type[Options]) -> str:
    lines = (_key_lines(key.name, key.default, key.help, key.choices) for key in keys.declared().values())
    return "\n".join([f"{name}: its keys in pvalue and critical", *itertools.chain.from_iterable(lines)])


def _key_lines(key: str, default: Any, help: str | None, choices: list[str]) -> list[str]:
    if default is REQUIRED:
        key += " (required)"
    elif default is not None:
        key += f" = {_toml(default)}"
    first, text = f"    {key}  ".ljust(_KEY_WIDTH), "; ".join(filter(None, [help, " | ".join(choices)]))
    return textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=" " * _KEY_WIDTH) or [
        first.rstrip()
    ]


def _toml(value: Any) -> str:
    return textwrap.shorten(json.dumps(value, default=str), 40, placeholder=" ...")


def _experiment(path: Path) -> str:
    content = read_source(path).content
    cells = expand(content.get("grid", {}))
    keys = ", ".join(dict.fromkeys(key for cell in cells for key in cell))
    return (
        f"{path.stem}: {content.get('title', '')}\n    {len(cells)} cells ({keys}) of "
        f"{int(content['replications']):,} replications, seed {content['seed']}; "
        f"methods {', '.join(content['methods'])}"
    )
