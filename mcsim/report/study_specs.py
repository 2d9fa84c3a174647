"""The figures that an experiment file asks for, and those that a report draws unasked."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mcsim.core.errors import InputError, check_known, suggest
from mcsim.core.options import choice
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.validation import located, validate
from mcsim.tabulate.kinds import table_specs, with_look
from mcsim.tabulate.series import OneOrMore, Selection, is_pvalue, split_output
from mcsim.tabulate.surface_fit import SurfaceSpec
from mcsim.tabulate.table import Table

# A key with fewer values than this does not make a curve.
_FEWEST_POINTS = 4

Limits = Annotated[list[float], Field(min_length=2, max_length=2)]
Inches = Annotated[list[Annotated[float, Field(ge=1.5, le=50)]], Field(min_length=2, max_length=2)]


class FigureSpec(Selection):
    panels: OneOrMore[str] = Field([], description="keys with a panel for each value; the rest get lines")
    xlabel: str | None = Field(None, description="the label of the horizontal axis")
    ylabel: str | None = Field(None, description="that of the vertical one")
    xlim: Limits | None = Field(None, description="the two ends of the horizontal axis")
    ylim: Limits | None = Field(None, description="those of the vertical one")
    size: Inches | None = Field(None, description="width and height in inches")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        for key, ends in (("xlim", self.xlim), ("ylim", self.ylim)):
            if ends and ends[0] == ends[1]:
                raise InputError("The two ends are the same. Give the lower and then the upper.", key)

    def known_keys(self, plan: Plan) -> list[str]:
        """Those that can be told without the outputs' names."""
        return [*plan.grid, "method", "output", "level"]

    def check_keys(self, keys: list[str]) -> None:
        check_known(self.panels, keys, "{} is not a key.", "panels")


class OfTable(FigureSpec):
    table: str = Field(description="the table to draw, whose labels it takes")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.table not in plan.tables:
            raise InputError(f"There is no table {self.table!r}. {suggest(self.table, plan.tables)}", "table")

    def known_keys(self, plan: Plan) -> list[str]:
        return [*super().known_keys(plan), *table_specs(plan)[self.table].own_keys]


class Power(OfTable):
    """A table's estimates against a key or an element of an output, with bands of two standard errors."""

    x: str = Field(description="the key along the horizontal axis")
    xscale: Literal["linear", "log"] = Field("linear", description="how its values are spaced")

    def check_keys(self, keys: list[str]) -> None:
        super().check_keys(keys)
        check_known([self.x], keys, "{} is not a key of the grid or of the table.", "x")


class SurfacePlot(OfTable):
    """A response surface against the sample size, with the simulated quantiles that it was fitted to."""

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if not _has_curves(table_specs(plan)[self.table]):
            raise InputError('Name a table of kind "surface" that has some powers.', "table")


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


class Density(FigureSpec):
    """A kernel estimate of the density of an output."""

    bandwidth: float | None = Field(None, gt=0, description="of the normal kernel; Silverman's by default")


class Histogram(FigureSpec):
    """A histogram of an output, scaled as a density."""

    bins: int | None = Field(
        None, ge=1, le=1000, description="how many; one for each whole number, or else 40"
    )


KINDS: dict[str, type[FigureSpec]] = {
    "power": Power,
    "estimate": Power,
    "discrepancy": Discrepancy,
    "qq": QQ,
    "density": Density,
    "histogram": Histogram,
    "surface": SurfacePlot,
}


def figure_specs(plan: Plan) -> dict[str, FigureSpec]:
    specs = {}
    for name, section in plan.figures.items():
        with located(f"figures.{name}"):
            specs[name] = _spec(plan, section)
            specs[name].check(plan)
    return specs


def _spec(plan: Plan, section: dict[str, Any]) -> FigureSpec:
    table = plan.tables.get(str(section.get("table")), {})
    inherited = with_look(plan.look, {key: table[key] for key in ("labels", "math") if key in table})
    return validate(KINDS[choice("kind", section.get("kind"), KINDS)], with_look(inherited, section))


def _has_curves(spec: Any) -> bool:
    return type(spec) is SurfaceSpec and bool(spec.powers)


def default_figures(store: Store, tables: list[Table]) -> dict[str, FigureSpec]:
    """For an experiment that asks for none: surfaces, curves where a key has enough values, plots of p-values."""
    plan = store.plan
    sizes = {key: len({str(cell.values[key]) for cell in plan.cells}) for key in plan.grid}
    by_size = sorted((key for key in sizes if sizes[key] > 1), key=lambda key: -sizes[key])
    x = next((key for key in by_size if plan.grid[key] in ("int", "float")), None)
    sections: dict[str, dict[str, Any]] = {}
    for table in tables:
        if table.spec.kind.casefold() == "rejection" and x and sizes[x] >= _FEWEST_POINTS:
            panels = [key for key in by_size if key != x][:2]
            sections[f"{table.name}_curves"] = {
                "kind": "power",
                "table": table.name,
                "x": x,
                "panels": panels,
            }
        if _has_curves(table.spec):
            sections[f"{table.name}_surface"] = {"kind": "surface", "table": table.name}
    outputs = {split_output(name)[0] for label in store.outputs for name in store.names(label, text=False)}
    if pvalues := sorted(filter(is_pvalue, outputs)):
        sections["discrepancy"] = {"kind": "discrepancy", "panels": by_size[:2]}
        sections["qq"] = {"kind": "qq", "outputs": pvalues, "distribution": "uniform", "panels": by_size[:2]}
    elif len(outputs) <= _FEWEST_POINTS and not any(_has_curves(table.spec) for table in tables):
        sections |= {
            f"qq_{i}": {"kind": "qq", "outputs": [name]} for i, name in enumerate(sorted(outputs), 1)
        }
    return {name: _spec(plan, section) for name, section in sections.items()}
