"""A study as one HTML page that needs no other file."""

import base64
import html
from collections import Counter
from pathlib import Path

import jinja2
import pandas as pd
import tomli_w

from mcsim.engine.plan import Plan
from mcsim.engine.storage.manifest import Manifest
from mcsim.report.mathematics import html_formula, rendered
from mcsim.report.sheet import Sheet
from mcsim.report.summary import count_of
from mcsim.report.tables import sheet_of
from mcsim.tabulate.table import Table

_MAX_ROWS = 200
_ON_FAILURES = "Failed replications are never redrawn. `mcsim replay` reruns one with its traceback."


def page(
    manifest: Manifest,
    tables: list[Table],
    images: dict[str, bytes],
    failures: pd.DataFrame,
    warnings: pd.DataFrame,
    caveat: str,
) -> str:
    """`images` are PNG files by name."""
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    title = manifest.plan.title
    verdicts = [
        Counter(row["verdict"] for row in table.rows if "verdict" in row and table.spec.show_published)
        for table in tables
    ]
    return templates.get_template("page.html").render(
        plan=manifest.plan,
        heading=rendered(title, html.escape, html_formula)
        if manifest.plan.look.get("math")
        else html.escape(title),
        overview=overview(manifest.plan),
        caveat=caveat,
        tables=zip((sheet_of(table).html() for table in tables), verdicts, strict=True),
        figures={name: base64.b64encode(image).decode() for name, image in images.items()},
        failures=_sheet(failures, _ON_FAILURES).html() if len(failures) else "",
        source=tomli_w.dumps(manifest.plan.source),
        warnings=_sheet(warnings, "Each count is of replications.").html() if len(warnings) else "",
        environments=manifest.environments,
    )


def overview(plan: Plan) -> str:
    cells = count_of(len(plan.cells), "cell")
    return (
        f"{cells} of {plan.replications:,} replications from the generator {plan.dgp.kind}, "
        f"with seed {plan.seed}. Methods: {', '.join(plan.methods)}."
    )


def _sheet(frame: pd.DataFrame, note: str) -> Sheet:
    notes = [note]
    if len(frame) > _MAX_ROWS:
        notes.append(f"These are the first {_MAX_ROWS} of {len(frame):,} rows.")
    return Sheet([list(frame.columns)], frame.head(_MAX_ROWS).astype(str).to_numpy().tolist(), notes=notes)
