"""What goes to standard error while a command works: warnings, progress, and word of compiling."""

import contextlib
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from mcsim.core import progress
from mcsim.core.errors import McsimWarning

# Work shorter than this shows no progress; in a log, lines then come ever less often.
_QUIET_SECONDS, _LONGEST_SILENCE = 1.0, 60.0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextlib.contextmanager
def watched() -> Iterator[None]:
    said: set[str] = set()

    def say_once(text: str) -> None:
        if text not in said:
            said.add(text)
            say(text)

    def show_warning(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        say_once(f"{'Note' if issubclass(category, McsimWarning) else category.__name__}: {message}")

    previous = progress.watcher
    progress.watcher = progress.Watcher(_bar if sys.stderr.isatty() else _log_lines, say_once)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", McsimWarning)
            warnings.showwarning = show_warning
            yield
    finally:
        progress.watcher = previous


@contextlib.contextmanager
def _bar(title: str, total: float) -> Iterator[progress.Advance]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextlib.contextmanager
def _log_lines(title: str, total: float) -> Iterator[progress.Advance]:
    from mcsim.report.summary import duration

    began = time.monotonic()
    done, first_at, first_done, due = 0.0, 0.0, 0.0, _QUIET_SECONDS

    def advance(amount: float) -> None:
        nonlocal done, first_at, first_done, due
        done, elapsed = done + amount, time.monotonic() - began
        if not first_done:  # the pace is judged after the first piece, which may have been compiling
            first_at, first_done = elapsed, done
        if elapsed - first_at >= due and first_done < done < total:
            left = (total - done) * (elapsed - first_at) / (done - first_done)
            say(f"{title}: {done / total:.0%} done, about {duration(left)} left")
            due += min(max(due, 4 * _QUIET_SECONDS), _LONGEST_SILENCE)

    yield advance
    if (elapsed := time.monotonic() - began) > _QUIET_SECONDS:
        say(f"{title}: {done / total:.0%} done in {duration(elapsed)}")
