"""The commands that run studies and read their results."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import mcsim
from mcsim.cli.console import say
from mcsim.core.errors import InputError

Folder = Annotated[Path, Argument(metavar="RESULTS", help="The folder that a run wrote.")]
Experiments = Annotated[list[str] | None, Argument(help="Files or names; by default all in experiments/.")]
Jobs = Annotated[int | None, Option(min=1, help="Cores to use; all by default.")]
Fresh = Annotated[bool, Option("--fresh", help="Discard the stored draws first.")]
Redo = Annotated[
    list[str] | None, Option(metavar="LABEL", help="Discard and recompute only this method. Repeatable.")
]
Stores = Annotated[Path, Option(help="The folder in which each experiment's results go.")]
Format = Annotated[str, Option(help="text, csv, markdown or latex.")]


def run(
    experiment: Annotated[str, Argument(help="A TOML file, or the name of a bundled experiment.")],
    out: Annotated[Path | None, Option(help="The folder of results; results/NAME by default.")] = None,
    replications: Annotated[float | None, Option(metavar="N", help="Override the file's count.")] = None,
    seed: Annotated[int | None, Option(help="Override the file's seed.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key, as in n=200.")
    ] = None,
    jobs: Jobs = None,
    backend: Annotated[str, Option(help="auto, serial, threads or processes.")] = "auto",
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    shard: Annotated[str | None, Option(metavar="K/N", help="Do only the K-th of N shares.")] = None,
    max_time: Annotated[
        str | None, Option(metavar="TIME", help="Stop cleanly after 90, 30m, 2h or 1:30:00.")
    ] = None,
    fresh: Fresh = False,
    redo: Redo = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the cells; estimate time and disk.")] = False,
) -> None:
    """Run an experiment and print its tables. It computes only what is missing."""
    from mcsim.engine.runner import Resources
    from mcsim.engine.source import parse_setting, read_source
    from mcsim.study.run import discard_of, overrides

    changed = overrides(dict(map(parse_setting, settings or [])), replications, seed)  # type: ignore[arg-type]
    if dry_run:
        from mcsim.study.dry_run import dry_run as describe_run
        from mcsim.study.prepare import prepare, results_folder

        prepared = prepare(read_source(experiment), changed)
        print(
            describe_run(
                prepared, results_folder(prepared, out), Resources(jobs).workers, discard_of(fresh, redo)
            )
        )
        return
    where: dict[str, Any] = {"jobs": jobs, "backend": backend, "scheduler": scheduler, "shard": shard}
    results = mcsim.run(
        experiment, out=out, settings=changed, fresh=fresh, redo=redo, max_time=_seconds(max_time), **where
    )
    if shard is None or results.complete:
        print(results.render(), end="")
        say(f"The draws and tables are in {results.path}.")
    else:
        say(f"Shard {shard} has ended. When all have, see the tables with: mcsim tables {results.path}")


def tables(
    results: Folder,
    format: Format = "text",
    table: Annotated[str | None, Option(help="Only the table of this name.")] = None,
) -> None:
    """Print the tables of stored results."""
    print(mcsim.load(results).render(table, format=format), end="")


def report(
    results: Folder,
    out: Annotated[Path | None, Option(help="The page; RESULTS/tables/report.html by default.")] = None,
) -> None:
    """Write a study as one HTML page, and its figures as PNG and PDF."""
    print(mcsim.load(results).report(out))


def replay(
    results: Folder,
    cell: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="A value of the grid.")] = None,
    replication: Annotated[int | None, Option(help="From 0; the first that failed by default.")] = None,
    method: Annotated[str | None, Option(help="Only the method with this label.")] = None,
    save: Annotated[Path | None, Option(help="Write the sample to this CSV file.")] = None,
) -> None:
    """Rerun one replication, with the traceback of any error."""
    from mcsim.engine.source import parse_setting
    from mcsim.study.replay import save_sample

    where = dict(map(parse_setting, cell or []))
    replayed = mcsim.load(results).replay(replication=replication, cell=where, method=method)
    print(replayed.summary())
    if save is not None:
        save_sample(replayed.sample, save)


def check(
    experiments: Experiments = None,
    full: Annotated[bool, Option("--full", help="Regenerate and compare every table.")] = False,
    out: Stores = Path("results"),
    jobs: Jobs = None,
    fresh: Fresh = False,
    redo: Redo = None,
) -> None:
    """Check that the committed tables are what the experiments produce."""
    from mcsim.engine.runner import Resources
    from mcsim.study.check import check_fully, check_quickly, find_sources
    from mcsim.study.run import discard_of

    sources, resources = find_sources(experiments or []), Resources(jobs)
    if full:
        _print_checks(check_fully(source, out, resources, discard_of(fresh, redo)) for source in sources)
    else:
        _print_checks(check_quickly(sources, resources.workers))


def regenerate(
    experiments: Experiments = None,
    out: Stores = Path("results"),
    jobs: Jobs = None,
    fresh: Fresh = False,
    redo: Redo = None,
) -> None:
    """Run experiments and write their tables and fingerprints to tables/, to commit."""
    from mcsim.engine.runner import Resources
    from mcsim.study import check as checking
    from mcsim.study.run import discard_of

    sources = checking.find_sources(experiments or [])
    _print_checks(
        checking.regenerate(source, out, Resources(jobs), discard_of(fresh, redo)) for source in sources
    )


def list_(name: Annotated[str | None, Argument(help="Only this one, or one group.")] = None) -> None:
    """Show the generators, methods, kinds of table and bundled experiments."""
    from mcsim.study.catalogue import catalogue

    print(catalogue(name))


def new(name: Annotated[str, Argument(help="NAME.toml and NAME.py are written.")]) -> None:
    """Write a working study to edit."""
    from mcsim.study.scaffold import new_study

    experiment, code = new_study(name)
    print(f"Wrote {experiment} and {code}. Run the study with: mcsim run {experiment}")


def _print_checks(checks: Iterable[Any]) -> None:
    failed = 0
    for checked in checks:
        failed += bool(checked.problems)
        print(
            f"FAILED  {checked.name}" if checked.problems else f"ok      {checked.name}: {checked.done}",
            flush=True,
        )
        for problem in checked.problems:
            print(f"        {problem}")
    if failed:
        raise typer.Exit(1)


def _seconds(text: str | None) -> float | None:
    if text is None:
        return None
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
    if amount := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(s|m|min|h|d|)", text.lower()):
        return float(amount[1]) * {"m": 60, "h": 3600, "d": 86400}.get(amount[2][:1], 1)
    raise InputError(f"--max-time cannot be {text!r}. Give seconds, or write 30m, 2h or 1:30:00.")


COMMANDS: dict[str, Any] = {
    each.__name__.rstrip("_"): each for each in (run, tables, report, replay, check, regenerate, list_, new)
}
