"""Validate an experiment and build its cells, so that every fault is found before any work starts."""

import copy
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from mcsim.core.errors import InputError, suggest, warn
from mcsim.core.plugin import Design, Section, Simulable
from mcsim.engine import grid, inputs
from mcsim.engine.functions.caught import Filters, catching
from mcsim.engine.functions.user_code import Loader
from mcsim.engine.functions.user_functions import UserDgp, UserMethod
from mcsim.engine.kinds import REQUIRED, FunctionKind, Kind, name_of, resolve_kind
from mcsim.engine.limits import MAX_REPLICATIONS, MAX_SAMPLE_VALUES
from mcsim.engine.plan import INPUT_FILES, LOOK, CellPlan, Component, Plan, cell_key
from mcsim.engine.source import Source, assign
from mcsim.engine.streams import Streams, canonical
from mcsim.engine.validation import in_file, located, validate
from mcsim.engine.work import Cell, generate

# Columns of the draws and of the tidy tables, which a grid key would collide with.
RESERVED = ("method", "replication", "status", "output", "estimate", "mc_se", "replications", "failed")
# The one grid key that need not go anywhere: it names a cell.
LABEL = "label"

_FOLDER_NAME = re.compile(r"[^\W_][\w.+-]{0,63}")
_METHOD_LABEL = re.compile(r"[^\W_][\w .+-]{0,63}(?<! )")
_TAKEN_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*\.", re.IGNORECASE)


class ExperimentFile(Section):
    title: str = ""
    seed: int = Field(ge=0, lt=2**63, description="a whole number, from which all the draws follow")
    replications: int = Field(ge=1, le=MAX_REPLICATIONS, description="samples for each cell")
    dgp: dict[str, Any] = Field(description="a [dgp] section, whose kind is the generator")
    inputs: Any = Field([], description="files that the functions read")
    labels: dict[str, Any] = Field(
        {}, description="what all tables and figures call keys, values and methods"
    )
    math: bool = Field(False, description="whether $...$ is mathematics in all tables and figures")
    grid: dict[str, Any] = Field(default_factory=dict)
    methods: dict[str, Any] = Field(min_length=1, description="at least one [methods.NAME] section")
    tables: dict[str, dict[str, Any]] = Field(default_factory=dict)
    figures: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Experiment:
    """`is_redesigned` says that settings have changed the cells or methods that the file's tables expect."""

    source: Source
    plan: Plan
    cells: list[Cell]
    releases_gil: bool
    is_redesigned: bool


@dataclass(frozen=True)
class _Section:
    """The generator or one method: where it stands in the file, its kind, its fixed parameters, the values of
    the grid that a method is confined to, and the hashes of the files that it reads."""

    place: str
    kind: Kind
    fixed: dict[str, Any]
    only: dict[str, Any]
    inputs: dict[str, str]

    def takes_from_grid(self, key: str) -> bool:
        # A method's own setting wins over the grid; the generator's fills cells that lack the key.
        return self.kind.takes(key) and (self.place == "dgp" or key not in self.fixed)

    def place_of(self, key: str | None, values: dict[str, Any]) -> str:
        return "grid" if key in values and self.takes_from_grid(str(key)) else self.place


def build_experiment(source: Source, settings: Mapping[str, Any] | None = None) -> Experiment:
    """`settings` override keys of the source: dotted paths, or bare names, which go where they belong."""
    with in_file(source.origin):
        loader = Loader(source.folder)
        content = _sections_copied(source.content)
        for key, value in (settings or {}).items():
            for path in _paths_for(key, value, content, loader):
                assign(content, path, value)
            content = _sections_copied(content)
        file = validate(ExperimentFile, content)
        for group in ("methods", "tables", "figures"):
            _check_names(group, list(getattr(file, group)))
        dgp, methods = _sections(content, loader)
        with located("grid"):
            points = grid.expand(file.grid)
            keys = _grid_keys(file.grid, points, dgp, methods)
        for section in methods.values():
            for key in (dgp.fixed.keys() & section.kind.defaults.keys()) - section.fixed.keys() - set(keys):
                if isinstance(section.kind, FunctionKind) and section.kind.defaults[key] is not REQUIRED:
                    warn(
                        f"{section.place} keeps its own default for {key}. To share [dgp]'s, put it in [grid]."
                    )
            if not any(grid.matches(point, section.only) for point in points):
                raise InputError("No cell has these values. Use values from [grid].", f"{section.place}.only")
        filters = Filters.present()
        built = (_cell(file, point, keys, dgp, methods, filters) for point in points)
        cells = list({cell.key: cell for cell in built}.values())
    plan = Plan(
        name=source.name,
        title=file.title or source.name,
        seed=file.seed,
        replications=file.replications,
        dgp=_component(dgp, keys, points),
        methods={label: _component(section, keys, points) for label, section in methods.items()},
        grid={key: _column_type(key, cells, [dgp, *methods.values()]) for key in keys},
        cells=[
            CellPlan(c.key, canonical(c.values), c.truth(), list(c.methods), file.replications) for c in cells
        ],
        tables=canonical(file.tables),
        figures=canonical(file.figures),
        published={},
        file=source.file,
        source=_plain(content),
    )
    releases_gil = all(section.kind.releases_gil for section in (dgp, *methods.values()))
    changed = {key.partition(".")[0] for key in settings or {}}
    is_redesigned = bool(changed - {"title", "seed", "replications", "tables", "figures"})
    return Experiment(source, plan, cells, releases_gil, is_redesigned)


def _check_names(group: str, names: list[str]) -> None:
    """Labels become the names of files, also on systems that ignore letter case."""
    for name in names:
        if not (_METHOD_LABEL if group == "methods" else _FOLDER_NAME).fullmatch(name):
            remedy = " or spaces. To show any other text, use `labels`." if group == "methods" else ""
            raise InputError(
                f"Start the name with a letter or digit, and use only those and _ . + -{remedy}",
                f"{group}.{name}",
            )
        if sys.platform == "win32" and _TAKEN_ON_WINDOWS.fullmatch(name):
            raise InputError("Windows allows no file of this name. Choose another.", f"{group}.{name}")
        if [other.casefold() for other in names].count(name.casefold()) > 1:
            raise InputError(
                "Another name differs from it only in letter case. Rename one.", f"{group}.{name}"
            )


def _sections_copied(content: dict[str, Any]) -> dict[str, Any]:
    """A copy in which a bare function or name stands as a section with only a kind, and a fit as its numbers."""
    content = {k: v if k in ("dgp", "methods") else copy.deepcopy(v) for k, v in content.items()}
    if "tables" in content:
        content["tables"] = _series_as_dicts(content["tables"])

    def section(value: Any) -> Any:
        return dict(value) if isinstance(value, dict) else {"kind": value}

    if "dgp" in content:
        dgp = content["dgp"] = section(content["dgp"])
        if isinstance(model := dgp.get("kind"), Simulable):
            content["dgp"] = model._as_generator() | {key: dgp[key] for key in dgp if key != "kind"}
    if isinstance(content.get("methods"), dict):
        content["methods"] = {label: section(value) for label, value in content["methods"].items()}
    return content


def _series_as_dicts(value: Any) -> Any:
    """So that a Series of true values is matched by its labels."""
    if isinstance(value, dict) or (hasattr(value, "items") and getattr(value, "ndim", 0) == 1):
        return {str(key): _series_as_dicts(item) for key, item in value.items()}
    return value


def _sections(content: dict[str, Any], loader: Loader) -> tuple[_Section, dict[str, _Section]]:
    def section(place: str, values: dict[str, Any]) -> _Section:
        with located(f"{place}.kind"):
            kind = resolve_kind(values.get("kind"), loader, is_generator=place == "dgp")
        fixed = {key: value for key, value in values.items() if key != "kind"}
        only = {} if place == "dgp" else fixed.pop("only", {})
        if not isinstance(only, dict):
            raise InputError("It should be a table of grid values, as in only = {n = 100}.", f"{place}.only")
        # The files that the whole experiment names bear on all draws, as the generator's do.
        files = inputs.input_hashes(content.get(inputs.KEY, []), loader.folder) if place == "dgp" else {}
        with located(place):
            if kind.takes(inputs.KEY):
                files |= inputs.input_hashes(fixed.get(inputs.KEY, []), loader.folder, is_argument=True)
            else:
                files |= inputs.input_hashes(fixed.pop(inputs.KEY, []), loader.folder)
        return _Section(place, kind, fixed, only, files)

    methods = content["methods"].items()
    return section("dgp", content["dgp"]), {label: section(f"methods.{label}", v) for label, v in methods}


def _paths_for(key: str, value: Any, content: dict[str, Any], loader: Loader) -> list[str]:
    if key.startswith("grid.") and isinstance(content.get("dgp"), dict):
        content["dgp"].pop(key.removeprefix("grid."), None)
    # A user's function may have an argument of one of these names, which then comes first.
    yields = key in (inputs.KEY, *LOOK)
    if "." in key or (key in ExperimentFile.model_fields and not yields):
        return [key]
    if key in validate(ExperimentFile, content).grid:
        return [f"grid.{key}"]
    dgp, methods = _sections(content, loader)
    takers = [dgp] if dgp.kind.takes(key) else [s for s in methods.values() if s.kind.takes(key)]
    if not takers and yields:
        return [key]
    if not takers:
        known = [name for section in (dgp, *methods.values()) for name in section.kind.defaults]
        raise InputError(
            f"Nothing takes this setting. {suggest(key, [*ExperimentFile.model_fields, *known])}", key
        )
    if isinstance(value, list) and not any(s.kind.takes_list(key, s.fixed.get(key)) for s in takers):
        # Several values of a single setting make it a key of the grid.
        for section in [content["dgp"], *content["methods"].values()]:
            section.pop(key, None)
        return [f"grid.{key}"]
    return [f"{section.place}.{key}" for section in takers]


def _grid_keys(
    section: dict[str, Any], points: list[dict[str, Any]], dgp: _Section, methods: dict[str, _Section]
) -> list[str]:
    keys = list(dict.fromkeys(key for point in points for key in point))
    sections = [dgp, *methods.values()]
    for key in keys:
        if key in RESERVED:
            raise InputError("This name is a column of the results. Call the parameter something else.", key)
        if key in dgp.fixed and key in grid.axes_of(section):
            raise InputError("It is also fixed under [dgp]. Remove it from one of the two.", key)
        if key != LABEL and not any(s.takes_from_grid(key) for s in sections):
            if any(s.kind.takes(key) for s in sections):
                raise InputError(
                    "Every method that takes it sets its own value. Remove one or the other.", key
                )
            known = [name for s in sections for name in s.kind.defaults]
            raise InputError(f"Neither the generator nor a method takes this key. {suggest(key, known)}", key)
    return keys


def _build(section: _Section, point: dict[str, Any]) -> Any:
    with located(lambda key: section.place_of(key, point)):
        return section.kind.build(
            section.fixed | {k: v for k, v in point.items() if section.takes_from_grid(k)}
        )


def _cell(
    file: ExperimentFile,
    point: dict[str, Any],
    keys: list[str],
    dgp: _Section,
    methods: dict[str, _Section],
    filters: Filters,
) -> Cell:
    methods = {label: section for label, section in methods.items() if grid.matches(point, section.only)}
    built = {section.place: (section, _build(section, point)) for section in (dgp, *methods.values())}
    values = {
        key: next(
            (b.parameters.get(key) for s, b in built.values() if s.takes_from_grid(key)), point.get(key)
        )
        for key in keys
    }
    generator = built["dgp"][1]
    plugins = {label: built[section.place][1].plugin for label, section in methods.items()}
    streams = Streams(file.seed, dgp.kind.changed(generator.parameters))
    has_functions = any(isinstance(section.kind, FunctionKind) for section, _ in built.values())
    cell = Cell(
        cell_key(values),
        values,
        generator.parameters,
        generator.plugin,
        plugins,
        streams,
        filters if has_functions else None,
    )
    design = _design(cell)
    if design is None:
        return cell
    if design.n * design.columns > MAX_SAMPLE_VALUES:
        raise InputError(
            f"A sample would hold {design.n * design.columns:,} numbers and the limit is "
            f"{MAX_SAMPLE_VALUES:,}. Use a smaller one.",
            f"{dgp.place_of('n', point)}.n",
        )
    for label, section in methods.items():
        try:
            plugins[label].check(design)
        except InputError as error:
            is_size = error.key == "n" and not section.kind.takes("n")
            place = (dgp if is_size else section).place_of(error.key, point)
            where = f"For method {label!r}{grid.located_at(values)}"
            raise InputError(f"{where}: {error}", ".".join(filter(None, (place, error.key)))) from None
    return cell


def _design(cell: Cell) -> Design | None:
    """The shape of the samples where it matters. A user's generator must be tried to find out."""
    if not isinstance(cell.dgp, UserDgp):
        return cell.dgp.design()  # type: ignore[no-any-return]
    if all(isinstance(method, UserMethod) for method in cell.methods.values()):
        return None
    with catching(cell.filters):
        _, trial = next(generate(cell, 0, 1))
    try:
        return None if trial.has_failures else cell.design(trial)
    except ArithmeticError:
        return None
    except (TypeError, ValueError):
        raise InputError(
            "A built-in method needs each sample as an array of rows by columns, or as a tuple (y, x).",
            "dgp.kind",
        ) from None


def _component(section: _Section, keys: list[str], points: list[dict[str, Any]]) -> Component:
    parameters = _build(
        section, next(point for point in points if grid.matches(point, section.only))
    ).parameters
    from_grid = [key for key in keys if section.takes_from_grid(key)]
    fixed = {key: value for key, value in section.kind.changed(parameters).items() if key not in from_grid}
    if section.inputs:
        fixed[INPUT_FILES] = section.inputs
    kind = section.kind
    defaults = {key: canonical(value) for key, value in kind.defaults.items() if value is not REQUIRED}
    revision = kind.revision_for({key: value for key, value in parameters.items() if key not in from_grid})
    return Component(kind.name, revision, fixed, from_grid, defaults, kind.released_revision)


def _column_type(key: str, cells: list[Cell], sections: list[_Section]) -> str:
    """A type that further values of the key are likely to fit, since parts of one store must agree."""
    types = {type(canonical(cell.values[key])) for cell in cells}
    if types == {bool}:
        return "bool"
    if types <= {int, float}:
        return (
            "int" if any(section.kind.is_integer(key) for section in sections) and types == {int} else "float"
        )
    return "text"


def _plain(value: Any) -> Any:
    """The experiment in the types of TOML, with each callable as its name."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if callable(value):
        return name_of(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, float) else canonical(value)
