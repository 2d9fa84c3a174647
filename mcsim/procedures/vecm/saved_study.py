"""An experiment file for the size and power of a system's tests, in samples like the user's own data."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path
from mcsim.core.plugin import RESAMPLED
from mcsim.core.progress import announce
from mcsim.engine.limits import MAX_FILE_BYTES
from mcsim.engine.storage.files import write_bytes
from mcsim.procedures.common.fit_generator import generator_of
from mcsim.procedures.common.system_fit import SystemFit
from mcsim.procedures.vecm.options import LrOptions

_FIRST_LINE = "# Written by mcsim --save-study."
_ADVICE = """
# Each sample starts from the data's own first rows, and follows a model that was fitted to the data.
# For errors drawn from the residuals, run it with --set innovations=resampled.
"""
_ON_WARP = """\
# The bootstrap runs at warp speed. For the full one, give each method draws = 199 in place of warp, remove
# each table's bootstrap, and make its outputs the p-values.
"""
_ON_NUMBERS = "# The data and the estimates follow. They are not meant to be edited."
_REPLICATIONS, _DOUBLE_REPLICATIONS = 2000, 200
# More than an experiment's default, since real data are often far from zero.
_STARTS = 10


class Model(NamedTuple):
    """A fit, and the `restrictions` and `varying` that a method needs to fit the same."""

    name: str
    fit: SystemFit
    keys: dict[str, Any]


@dataclass
class SavedStudy:
    """`seasonal` is the option of that name."""

    resampling: LrOptions
    seasonal: Any
    fits: dict[str, SystemFit] = field(default_factory=dict)
    methods: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add_ratio_test(self, name: str, null: str, restricted: Model, general: Model) -> None:
        fit, models = general.fit, [restricted.name, general.name]
        self.fits |= {restricted.name: restricted.fit, general.name: fit}
        ranks = [regime.rank for regime in fit.regimes]
        if _is_seasonal(fit):
            by_frequency = [_once([own[frequency] for own in ranks]) for frequency in fit.rank]
            keys: dict[str, Any] = {"kind": "seasonal_lr", "ranks": by_frequency}
        else:
            keys = {"kind": "vecm_lr", "rank": _once(ranks)}
        keys |= self._system_keys(fit) | {"starts": _STARTS, "errors": self.resampling.errors}
        if breaks := fit._fit.model.breaks:
            keys["breaks"] = [row / fit.nobs for row in breaks]
        keys |= {"restricted": restricted.keys, "general": general.keys}
        if self.resampling.double:
            keys |= {"draws": self.resampling.draws, "double": True}
            judged: dict[str, Any] = {"outputs": ["pvalue", "bootstrap_pvalue"]}
            labels = {"bootstrap_pvalue": "Double bootstrap"}
        else:
            keys["warp"], labels = True, {"statistic": "Bootstrap"}
            judged = {"outputs": ["pvalue", "statistic"], "bootstrap": RESAMPLED + "statistic"}
        self.methods[name] = keys | {"only": {"model": models}}
        sources = {
            models[0]: f"Size, in the {models[0]} model",
            models[1]: f"Power, in the {models[1]} model",
        }
        self.tables[name] = _table(f"Likelihood-ratio test of the hypothesis of {null}", [name]) | judged
        self.tables[name] |= {
            "rows": ["model"],
            "labels": {
                "pvalue": "Chi-square",
                **labels,
                "model": "",
                **{f"model={k}": v for k, v in sources.items()},
            },
        }

    def add_rank_tests(self, model: Model) -> None:
        """Of the fit's own rank, for size, and of the one below, for power."""
        fit, methods, labels = model.fit, [], {"method": ""}
        self.fits[model.name] = fit
        for frequency, true_rank in (fit.rank if _is_seasonal(fit) else {"": fit.rank}).items():
            for rank, what in ((true_rank, "Size"), (true_rank - 1, "Power")):
                if not 0 <= rank < len(fit.omega):
                    continue
                if frequency:
                    keys: dict[str, Any] = {"kind": "seasonal_rank", "frequency": frequency}
                else:
                    keys = {"kind": "rank", "warp": True, "errors": self.resampling.errors}
                methods.append(label := f"{frequency} rank {rank}".strip())
                self.methods[label] = keys | {
                    "rank": rank,
                    **self._system_keys(fit),
                    "only": {"model": model.name},
                }
                labels[label] = f"{what}, testing {label}"
        if _is_seasonal(fit):
            judged: dict[str, Any] = {"outputs": ["pvalue"]}
            labels |= {"pvalue": "Asymptotic"}
        else:
            judged = {"outputs": ["trace_pvalue", "trace"], "bootstrap": RESAMPLED + "trace"}
            labels |= {"trace_pvalue": "Asymptotic", "trace": "Bootstrap"}
        self.tables["rank"] = _table("Trace test", methods) | judged | {"rows": ["method"], "labels": labels}

    def save(self, file: str) -> None:
        if not self.methods:
            raise InputError("No test was made, so there is none to simulate. Leave it out.", "save_study")
        generator = generator_of(self.fits)
        models = generator.pop("models")
        head = {
            "title": f"Size and power in samples like {', '.join(generator['variables'])}",
            "seed": 1,
            "replications": _DOUBLE_REPLICATIONS if self.resampling.double else _REPLICATIONS,
        }
        sections = {"grid": {"model": list(self.fits)}}
        sections |= {f"methods.{_key(name)}": keys for name, keys in self.methods.items()}
        sections |= {f"tables.{name}": keys for name, keys in self.tables.items()}
        numbers = {"dgp": generator} | {f"dgp.models.{name}": keys for name, keys in models.items()}
        has_warp = any("warp" in keys for keys in self.methods.values())
        comments = f"{_FIRST_LINE} Run it with: mcsim run {shlex.quote(_printable(file))}{_ADVICE}"
        comments += _ON_WARP if has_warp else ""
        text = "\n".join(
            [comments, *_lines(head), *_sections(sections), "", _ON_NUMBERS, *_sections(numbers), ""]
        )
        if len(text) > MAX_FILE_BYTES:
            raise InputError(
                "The data are too long for a file. In Python, give the fit as the dgp.", "save_study"
            )
        write_bytes(user_path(file), text.encode())
        announce(f"The study is saved. Run it with: mcsim run {shlex.quote(file)}")

    def _system_keys(self, fit: SystemFit) -> dict[str, Any]:
        keys: dict[str, Any] = {"lags": fit.lags, "deterministic": fit._data.deterministic}
        if fit._data.dummies != "none":
            keys["seasonal"] = fit._data.dummies if _is_seasonal(fit) else self.seasonal
        return keys


def check_destination(file: str) -> None:
    """Only a study that was saved before may be replaced."""
    path = user_path(file)
    if path.exists() and not (path.is_file() and path.read_bytes().startswith(_FIRST_LINE.encode())):
        raise InputError(f"{path} exists and is not a saved study. Choose another name.", "save_study")


def _is_seasonal(fit: SystemFit) -> bool:
    return isinstance(fit.rank, Mapping)


def _once(ranks: list[int]) -> int | list[int]:
    return ranks[0] if len(set(ranks)) == 1 else ranks


def _table(title: str, methods: list[str]) -> dict[str, Any]:
    return {"kind": "rejection", "title": title, "methods": methods, "level": 0.05, "columns": ["output"]}


def _printable(text: str) -> str:
    return text if text.isprintable() else "FILE"


def _sections(sections: dict[str, dict[str, Any]]) -> Iterator[str]:
    for name, keys in sections.items():
        yield from ("", f"[{name}]", *_lines(keys))


def _lines(keys: dict[str, Any]) -> Iterator[str]:
    """tomli_w would give every number a line of its own, and part a method from its hypotheses."""
    return (f"{_key(key)} = {_value(value)}" for key, value in keys.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_lines(dict(value)))} }}" if value else "{}"
    if not isinstance(value, list | tuple):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    if len(value) > 3 and isinstance(value[0], list):
        return "[\n" + "".join(f"  {_value(row)},\n" for row in value) + "]"
    return f"[{', '.join(map(_value, value))}]"
