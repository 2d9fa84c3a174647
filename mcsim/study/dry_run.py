"""What a run would do and cost, from timing a few replications. It writes nothing."""

from pathlib import Path

from mcsim.engine.experiment import Experiment
from mcsim.engine.grid import spread_out
from mcsim.engine.guards.audit import perform_audited
from mcsim.engine.limits import size_text
from mcsim.engine.runner import check_room
from mcsim.engine.schedule import missing_work, rows_in
from mcsim.engine.storage.claim import Shard
from mcsim.engine.storage.inheritance import Discard, inherit
from mcsim.engine.streams import BATCH, BLOCK
from mcsim.engine.work import Task, perform
from mcsim.report.page import overview
from mcsim.report.sheet import Sheet, plain, wrap
from mcsim.report.summary import count_of, duration

_CELLS_SHOWN, _CELLS_TIMED, _SECONDS_EACH = 60, 16, 0.02


def dry_run(experiment: Experiment, folder: Path, workers: int, discard: Discard) -> str:
    plan = experiment.plan
    check_room(plan, folder)
    store = inherit(folder, plan, discard).preview()
    work = missing_work(store, experiment.cells, Shard())
    timed = spread_out(work)[:_CELLS_TIMED]
    costs = [_cost(task) for task in timed]
    seconds, size = (sum(cost[i] for cost in costs) * rows_in(work) / max(rows_in(timed), 1) for i in (0, 1))
    body = [[str(i), *map(str, cell.values.values())] for i, cell in enumerate(plan.cells[:_CELLS_SHOWN], 1)]
    more = [f"And {len(plan.cells) - _CELLS_SHOWN:,} more."] if len(plan.cells) > _CELLS_SHOWN else []
    lines = [
        plain(plan.title),
        *wrap(overview(plan)),
        Sheet([["cell", *plan.grid]], body, notes=more).text(),
        f"To compute: {rows_in(work):,} of {store.completeness()[1]:,} rows of draws, into {folder}",
        f"Estimated time: {duration(seconds / workers)} on {count_of(workers, 'core')}",
        f"Estimated disk: {size_text(size)}",
    ]
    return "\n".join(lines)


def _cost(task: Task) -> tuple[float, float]:
    """The seconds and bytes of a whole task."""
    perform_audited(Task(task.cell, task.labels, 0, 1, repeats=1))  # compiles, and loads tables
    for count in (1, BATCH, 8 * BATCH, BLOCK):
        done = perform(Task(task.cell, task.labels, 0, count))
        if done.total * count > _SECONDS_EACH:
            break
    replications = task.stop - task.start
    return done.total * replications, sum(
        rows.size / rows.count for rows in done.rows.values()
    ) * replications
