"""Keep committed tables honest: regenerate them, and check that they are what the code produces."""

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.core.locations import PACKAGE, user_path
from mcsim.engine.experiment import Experiment
from mcsim.engine.guards.agreement import ABSOLUTE, RELATIVE
from mcsim.engine.runner import Resources
from mcsim.engine.source import Source, bundled_experiments, read_source
from mcsim.engine.storage.files import write_bytes
from mcsim.engine.storage.inheritance import Discard
from mcsim.report.study_specs import figure_specs
from mcsim.study import fingerprint
from mcsim.study.prepare import prepare
from mcsim.study.results import Results
from mcsim.study.run import run_prepared
from mcsim.tabulate.published import DIFFERS

_COMMITTED = (".csv", ".md", ".npz", ".png")
# On another processor a draw may fall on the other side of a threshold, so a full check allows a
# regenerated estimate this share of its Monte Carlo error.
_SHARE_OF_ERROR = 0.2
_SURFACE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Checked:
    name: str
    done: str
    problems: list[str]


def find_sources(names: list[str]) -> list[Source]:
    """The experiments named; else those of the present folder's project; else the bundled ones.

    Those that save surfaces come first, since methods of the others may read them.
    """
    beside = [path for path in sorted(Path().glob("*.toml")) if b"[dgp]" in path.read_bytes()]
    files = sorted(Path("experiments").glob("*.toml")) or beside or list(bundled_experiments().values())
    found = names or map(str, files)
    return sorted(
        map(read_source, found), key=lambda source: "'surface'" not in str(source.content.get("tables"))
    )


def committed_folder(source: Source) -> Path:
    """tables/NAME, beside the folder called experiments or else beside the file."""
    root = source.folder.parent if source.folder.name == "experiments" else source.folder
    return root / "tables" / source.name


def regenerate(source: Source, out: Path, resources: Resources, discard: Discard) -> Checked:
    if source.folder.is_relative_to(PACKAGE):
        raise InputError(f"{source.name} is part of the installed mcsim. Use `run`, or `check --full`.")
    experiment = prepare(source)
    results = run_prepared(experiment, user_path(out) / source.name, resources, discard)
    files = results._table_files() | results._figure_files(figure_specs(experiment.plan))
    files = {name: content for name, content in files.items() if name.endswith(_COMMITTED)}
    record = fingerprint.fingerprint(results._store, files)
    if problems := fingerprint.recompute(experiment, json.loads(record))[1]:
        return Checked(source.name, "", [f"{results.path} is out of date: {problems[0]}. Add --fresh"])
    folder = committed_folder(source)
    for name in _read_record(folder).get("files", {}).keys() - files.keys():
        (folder / Path(name).name).unlink(missing_ok=True)
    for name, content in (files | {fingerprint.NAME: record}).items():
        write_bytes(folder / name, content)
    return Checked(source.name, f"wrote {folder}", _differences_from_print(folder, list(files)))


def check_quickly(sources: list[Source], jobs: int) -> Iterator[Checked]:
    """In processes, since most of the time goes on compiling."""
    parallel = joblib.Parallel(n_jobs=min(jobs, len(sources)), return_as="generator")
    return iter(parallel(joblib.delayed(_check)(source) for source in sources))


def check_fully(source: Source, out: Path, resources: Resources, discard: Discard) -> Checked:
    quick = _check(source)
    if quick.problems:
        return quick
    experiment = prepare(source)
    results = run_prepared(experiment, user_path(out) / source.name, resources, discard)
    return Checked(
        source.name, "all tables regenerated", list(_changed_tables(results, committed_folder(source)))
    )


def _check(source: Source) -> Checked:
    folder = committed_folder(source)
    record = _read_record(folder)
    remedy = f"run `mcsim regenerate {source.origin}` and commit the result"
    try:
        experiment = prepare(source)
    except InputError as error:
        return Checked(source.name, "", [str(error)])
    if not record:
        return Checked(source.name, "", [f"{folder / fingerprint.NAME} is missing or damaged; {remedy}"])
    problems = [f"{problem}; {remedy}" for problem in _stale(experiment, folder, record)]
    if problems:
        return Checked(source.name, "", problems)
    count, problems = fingerprint.recompute(experiment, record)
    problems = [f"{problem}; if that is intended, {remedy}" for problem in problems]
    problems += _differences_from_print(folder, list(record["files"]))
    return Checked(source.name, f"{count} of {len(experiment.cells)} cells recomputed", problems)


def _read_record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads((folder / fingerprint.NAME).read_bytes())
        return {key: record[key] for key in ("experiment", "files", "replications", "draws")}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _stale(experiment: Experiment, folder: Path, record: dict[str, Any]) -> Iterator[str]:
    plans = experiment.plan, experiment.plan.as_released()
    if record["experiment"] not in map(fingerprint.experiment_digest, plans):
        yield "the experiment, its code or its printed figures have changed since its tables were made"
    for name, expected in record["files"].items():
        if not (folder / name).is_file():
            yield f"{folder / name} is missing"
        elif fingerprint.file_digest(name, (folder / name).read_bytes()) != expected:
            yield f"{folder / name} has been altered"


def _differences_from_print(folder: Path, names: list[str]) -> list[str]:
    problems = []
    for name in (name for name in names if name.endswith(".csv")):
        table = pd.read_csv(folder / name)
        if "verdict" in table and (count := (table["verdict"] == DIFFERS).sum()):
            problems.append(
                f"{count} of the figures in {folder / name} differ from print; find the cause, or declare "
                "them under `known` with the reason"
            )
    return problems


def _changed_tables(results: Results, folder: Path) -> Iterator[str]:
    for name, content in results._table_files().items():
        compare = {".csv": _same_table, ".npz": _same_surfaces}.get(Path(name).suffix)
        if compare and not ((folder / name).is_file() and compare(content, (folder / name).read_bytes())):
            yield f"{folder / name} differs from the regenerated {results.path / 'tables' / name}"


def _same_table(ours: bytes, committed: bytes) -> bool:
    new, old = (pd.read_csv(io.BytesIO(content)) for content in (ours, committed))
    if list(new.columns) != list(old.columns) or len(new) != len(old):
        return False
    exact = [*new.columns[: new.columns.get_loc("estimate")], *({"verdict"} & set(new.columns))]
    slack = ABSOLUTE + _SHARE_OF_ERROR * old["mc_se"].fillna(0)
    close = (np.isclose(new[key], old[key], RELATIVE, slack, True) for key in ("estimate", "mc_se"))
    return bool(new[exact].equals(old[exact])) and all(map(np.all, close))


def _same_surfaces(ours: bytes, committed: bytes) -> bool:
    new, old = (np.load(io.BytesIO(content)) for content in (ours, committed))
    if new["index"] != old["index"]:
        return False
    scale = np.abs(old["coefficients"]).max(axis=(1, 2), keepdims=True)
    return bool(np.all(np.abs(new["coefficients"] - old["coefficients"]) <= _SURFACE_TOLERANCE * scale))
