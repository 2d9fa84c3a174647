"""The figures that an experiment file asks for, and those that a report draws unasked."""

from typing import Literal

from pydantic import Field

from mcsim.core.errors import InputError, check_known, suggest
from mcsim.core.options import choice
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.validation import located, validate
from mcsim.tabulate.series import OneOrMore, Selection, is_pvalue, split_output
from mcsim.tabulate.table import Table

# A key with fewer values than this does not make a curve.
_FEWEST_POINTS = 4


class FigureSpec(Selection):
    panels: OneOrMore[str] = Field([], description="keys with a panel for each value; the rest get lines")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        keys = [*plan.grid, "method", "output", "level"]
        check_known(self.panels, keys, "{} is not a key.", "panels")


class Power(FigureSpec):
    """A table's estimates against a key of the grid, with bands of two standard errors."""

    table: str = Field(description="the table to draw, usually of rejection rates")
    x: str = Field(description="the key of the grid along the horizontal axis")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.table not in plan.tables:
            raise InputError(f"There is no table {self.table!r}. {suggest(self.table, plan.tables)}", "table")
        numeric = [key for key, kind in plan.grid.items() if kind in ("int", "float")]
        if self.x not in numeric:
            raise InputError(f"{self.x!r} is not a numeric key of the grid. {suggest(self.x, numeric)}", "x")


class Discrepancy(FigureSpec):
    """The rejection rate less the level, at every level (Davidson and MacKinnon 1998)."""

    up_to: float = Field(0.25, gt=0, le=1, description="the largest level shown")


class QQ(FigureSpec):
    """The quantiles of an output against those of a known distribution."""

    distribution: Literal["normal", "chi2", "t", "uniform"] = "normal"
    df: float | None = Field(None, gt=0, description="degrees of freedom, for chi2 and t")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.distribution in ("chi2", "t") and self.df is None:
            raise InputError("This distribution needs its degrees of freedom. Add them.", "df")


_KINDS: dict[str, type[FigureSpec]] = {"power": Power, "discrepancy": Discrepancy, "qq": QQ}


def figure_specs(plan: Plan) -> dict[str, FigureSpec]:
    specs = {}
    for name, section in plan.figures.items():
        with located(f"figures.{name}"):
            specs[name] = validate(_KINDS[choice("kind", section.get("kind"), _KINDS)], section)
            specs[name].check(plan)
    return specs


def default_figures(store: Store, tables: list[Table]) -> dict[str, FigureSpec]:
    """For an experiment that asks for none: curves where a key has enough values, and plots of p-values."""
    plan = store.plan
    sizes = {key: len({str(cell.values[key]) for cell in plan.cells}) for key in plan.grid}
    by_size = sorted((key for key in sizes if sizes[key] > 1), key=lambda key: -sizes[key])
    x = next((key for key in by_size if plan.grid[key] in ("int", "float")), None)
    specs: dict[str, FigureSpec] = {}
    for table in tables:
        if table.spec.kind.casefold() == "rejection" and x and sizes[x] >= _FEWEST_POINTS:
            panels = [key for key in by_size if key != x][:2]
            specs[f"{table.name}_curves"] = Power(kind="power", table=table.name, x=x, panels=panels)
    outputs = {split_output(name)[0] for names in store.outputs.values() for name in names}
    if pvalues := sorted(filter(is_pvalue, outputs)):
        specs["discrepancy"] = Discrepancy(kind="discrepancy", panels=by_size[:2])
        specs["qq"] = QQ(kind="qq", outputs=pvalues, distribution="uniform", panels=by_size[:2])
    elif len(outputs) <= _FEWEST_POINTS:
        specs = specs | {
            f"qq_{i}": QQ(kind="qq", outputs=[name]) for i, name in enumerate(sorted(outputs), 1)
        }
    return specs
