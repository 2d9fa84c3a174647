"""The results of a study, read from its store."""

import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mcsim.core.errors import InputError, check_known, suggest, warn
from mcsim.core.locations import user_path
from mcsim.core.options import choice, integer
from mcsim.core.random import Seed, resolve_rng
from mcsim.engine.experiment import Experiment, build_experiment
from mcsim.engine.source import ExperimentLike, read_source
from mcsim.engine.storage.claim import write_rendered
from mcsim.engine.storage.files import write_bytes
from mcsim.engine.storage.manifest import read_manifest
from mcsim.engine.storage.store import Store
from mcsim.engine.validation import in_file, located
from mcsim.report.study_specs import FigureSpec, default_figures, figure_specs
from mcsim.report.tables import FORMATS, render, sheet_of
from mcsim.study.replay import Replay, replay
from mcsim.study.summarise import summarise
from mcsim.study.warned import by_kind, warnings_frame
from mcsim.tabulate.kinds import compute_table, table_specs
from mcsim.tabulate.look import Names
from mcsim.tabulate.series import grid_keys
from mcsim.tabulate.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


class Results:
    """The draws and the tables of a Monte Carlo study, which `run` and `load` return.

    The draws are the outputs of each method in each replication, and they are stored in a folder. Every table
    and figure is computed from them, with no new simulation. `summary()` gives all the tables as text.

    Attributes:

    - `path`: The folder in which the results are stored.
    - `table_names`: A list of the names of the study's tables, which `table` and `render` take.
    """

    def __init__(self, store: Store, experiment: Experiment | None = None) -> None:
        self._store, self._experiment = store, experiment
        self._specs = table_specs(store.plan, store)
        self._computed: dict[str, Table] = {}

    @property
    def path(self) -> Path:
        return self._store.folder

    @property
    def table_names(self) -> list[str]:
        return list(self._specs)

    @property
    def complete(self) -> bool:
        """Whether the store holds every replication that the experiment asks for."""
        return not self._caveat

    def draws(self) -> pd.DataFrame:
        """One row for each method, cell and replication: the grid's keys, `method`, `replication`, `status`
        and the outputs."""
        store, frames = self._store, []
        for label in store.plan.methods:
            for cell in (
                cell for cell in store.plan.cells if label in cell.methods and store.count(label, cell)
            ):
                status = pa.chunked_array(
                    [chunk.dictionary_decode() for chunk in store.statuses(label, cell)]
                )
                columns = {
                    "method": label,
                    "replication": store.replications(label, cell),
                    "status": status.to_pandas(),
                }
                outputs = dict(store.columns(label, cell, list(store.outputs[label])))
                frames.append(pd.DataFrame(grid_keys(store.plan, cell) | columns | outputs, copy=False))
        if not frames:
            return pd.DataFrame(columns=[*store.plan.grid, "method", "replication", "status"])
        floats = {key: float for key, kind in store.plan.grid.items() if kind == "float"}
        return pd.concat(frames, ignore_index=True).astype(floats)

    def table(self, name: str | None = None) -> pd.DataFrame:
        """A table in tidy form, with `estimate` and `mc_se`. The name is optional if there is only one."""
        if name is None and len(self._specs) > 1:
            raise InputError(f"Say which table is wanted. {suggest('', self._specs)}")
        if self._caveat:
            warn(self._caveat)
        return self._tables(name)[0].frame()

    def render(self, name: str | None = None, *, format: str = "text") -> str:
        """One table, or all, as "text", "csv", "markdown" or "latex"."""
        return render(self._tables(name), choice("format", format, FORMATS), self._caveat)

    def summary(self) -> str:
        return self.render()

    def figure(self, name: str | None = None, file: "File" = None) -> "Figure":
        """A figure of the study as a matplotlib figure, which is also saved if a `file` is given. The name is
        optional if there is only one."""
        from mcsim.report.figures import finish

        specs = self._figure_specs()
        if name is None and len(specs) != 1:
            raise InputError(f"Say which figure is wanted. {suggest('', specs)}")
        name = next(iter(specs)) if name is None else name
        check_known([name], specs, "There is no figure {}.")
        if self._caveat:
            warn(self._caveat)
        if (figure := self._draw(name, specs[name])) is None:
            raise InputError(
                f"There are no draws for the figure {name!r}. Check its methods, outputs and where."
            )
        return finish(figure, file)

    def summarise(
        self,
        function: Callable[[pd.DataFrame], Any],
        by: str | Iterable[str] | None = None,
        *,
        draws: int = 200,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """Any summary in tidy form, with `estimate` and a bootstrap `mc_se` from `draws` resamples.

        `function` gets the rows of `draws()` in one group, less those that failed, and returns a number, or a
        dict or Series of them. `by` names the groups: the grid's keys and "method" by default. Leave "method" out
        to compare methods. Replications are resampled whole, so the error allows for their common samples.
        """
        if not callable(function):
            raise InputError(f"The summary must be a function of the draws, not {type(function).__name__}.")
        known = [*self._store.plan.grid, "method"]
        keys = known if by is None else [by] if isinstance(by, str) else list(dict.fromkeys(by))
        check_known(keys, known, "by names {}, which is neither a key of the grid nor method.")
        if self._caveat:
            warn(self._caveat)
        return summarise(self.draws(), function, keys, integer("draws", draws, 2), resolve_rng(rng)[0])

    def failures(self) -> pd.DataFrame:
        """For each cell, method and cause of failure: the `count`, and the `first` such replication."""
        plan = self._store.plan
        rows = [
            {**grid_keys(plan, cell), "method": label, "status": status, "count": count, "first": first}
            for cell in plan.cells
            for label in cell.methods
            for status, (count, first) in self._store.failures(label, cell).items()
        ]
        return pd.DataFrame(rows, columns=[*plan.grid, "method", "status", "count", "first"])

    def warnings(self) -> pd.DataFrame:
        """For each cell, method and kind of warning that your functions raised: its `category`, `message`,
        `file` and `line`, the `count` of replications that raised it, and the `first` of them."""
        return warnings_frame(self._store)

    def replay(
        self,
        *,
        replication: int | None = None,
        cell: dict[str, Any] | None = None,
        method: str | None = None,
        experiment: ExperimentLike | None = None,
    ) -> Replay:
        """Make one replication's sample again and rerun its methods; by default, the first that failed.

        Unlike everything else here, this runs the experiment's code. A loaded study whose functions came from
        Python needs its `experiment` again.
        """
        built = self._experiment if experiment is None else build_experiment(read_source(experiment))
        return replay(self._store, built, replication, cell or {}, method)

    def report(self, file: str | os.PathLike[str] | None = None) -> Path:
        """Write the study as one HTML page, and its figures as PNG and PDF among the store's tables."""
        from mcsim.report.page import page

        tables = self._tables()
        files = self._figure_files(self._figure_specs())
        images = {name.removesuffix(".png"): image for name, image in files.items() if name.endswith(".png")}
        warnings = by_kind(self.warnings())
        text = page(self._store.manifest, tables, images, self.failures(), warnings, self._caveat).encode()
        if file is not None:
            write_bytes(user_path(file), text)
        if file is None or os.access(self.path, os.W_OK):
            write_rendered(self.path, files | ({"report.html": text} if file is None else {}))
        return user_path(file) if file is not None else self.path / "tables" / "report.html"

    def _tables(self, name: str | None = None) -> list[Table]:
        if name is not None and name not in self._specs:
            raise InputError(f"There is no table {name!r}. {suggest(name, self._specs)}")
        names = self.table_names if name is None else [name]
        with in_file(self._experiment.source.origin if self._experiment else str(self.path)):
            for each in names:
                if each not in self._computed:
                    self._computed[each] = self._compute(each)
        return [self._computed[each] for each in names]

    def _compute(self, name: str) -> Table:
        table = compute_table(name, self._specs[name], self._store)
        # Settings may rightly leave parts of a file idle, and results that are only being read must open.
        is_strict = self._experiment is not None and not self._experiment.is_redesigned
        for mismatch in table.mismatches:
            if is_strict:
                raise InputError(f"{mismatch} The draws are stored.", f"tables.{name}.{mismatch.key}")
            warn(f"tables.{name}.{mismatch.key}: {mismatch}")
        for caution in table.spec.cautions(table.rows):
            warn(f"tables.{name}: {caution}")
        own = self._store.plan.tables.get(name, {}).get("labels", {})
        pairs = {(key, row.get(key)) for row in table.rows for key in table.keys} if own else set()
        # A label may be meant for a method or a value that this table leaves out.
        pairs |= {("method", label) for label in self._store.plan.methods}
        pairs |= {
            pair
            for cell in self._store.plan.cells
            if own
            for pair in grid_keys(self._store.plan, cell).items()
        }
        if self.complete and (unused := Names(own, (*table.keys, "estimate")).unused(pairs)):
            warn(
                f"tables.{name}.labels: {unused[0]!r} is no key or value here. {suggest(unused[0], table.keys)}"
            )
        return table

    def _table_files(self) -> dict[str, bytes]:
        files: dict[str, bytes] = {}
        for table in self._tables():
            files |= {
                table.name + end: render([table], form, self._caveat).encode()
                for form, end in FORMATS.items()
            }
            # A surface carries no caveat, so it is saved only when whole.
            files |= {table.name + end: content for end, content in table.files.items() if self.complete}
        return files

    def _figure_files(self, specs: dict[str, FigureSpec]) -> dict[str, bytes]:
        from mcsim.report.figures import image

        files: dict[str, bytes] = {}
        for name, spec in specs.items():
            if figure := self._draw(name, spec):
                files |= {f"{name}.{kind}": image(figure, kind) for kind in ("png", "pdf")}
        return files

    def _figure_specs(self) -> dict[str, FigureSpec]:
        return figure_specs(self._store.plan) or default_figures(self._store, self._tables())

    def _draw(self, name: str, spec: FigureSpec) -> "Figure | None":
        from mcsim.report.study_plots import draw

        tables = {table.name: table for table in self._tables()}
        with in_file(str(self.path)), located(f"figures.{name}"), np.errstate(invalid="ignore"):
            return draw(spec, self._store, tables)

    @functools.cached_property
    def _caveat(self) -> str:
        held, wanted = self._store.completeness()
        if held == wanted:
            return ""
        return f"These results are incomplete, with {held:,} of {wanted:,} rows. Run again to finish."

    def _repr_html_(self) -> str:
        return "\n".join(sheet_of(table, self._caveat).html() for table in self._tables())

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Results in {self.path}{state}, with tables {', '.join(self._specs)}>"


def load(path: str | os.PathLike[str]) -> Results:
    """Open the results of a study from the folder in which `run` stored them.

    This runs none of the experiment's code, and changes nothing in the folder.

    Args:
        path: The folder of results.

    Returns:
        The `Results`, with the draws and the tables.

    References:
        The page docs/reproducibility.md, for the format.

    Examples:
        >>> study = {"seed": 1, "replications": 100, "dgp": "autoregression", "methods": {"adf": "unit_root"}}
        >>> mcsim.load(mcsim.run(study, out="results/adf").path).complete
        True
    """
    folder = user_path(path)
    store = Store(folder, read_manifest(folder))
    for damage in store.unusable:
        warn(f"{damage} Until then it is ignored.")
    return Results(store)
