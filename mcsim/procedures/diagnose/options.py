"""The options of the diagnosis, and what the procedure offers."""

from mcsim.core.declaration import Command, Procedure, option
from mcsim.procedures.common.options import Seeded


class DiagnoseOptions(Seeded):
    level: float = option(0.05, "the level of each test that decides the verdict", above=0.0005, below=0.5)


class DiagnoseCommandOptions(DiagnoseOptions):
    report: str | None = option(None, "also write the diagnosis, with its plots, to this HTML file")


PROCEDURE = Procedure(
    commands={
        "diagnose": Command(
            "result:diagnose_and_report",
            DiagnoseCommandOptions,
            takes="equation",
            help="Say whether a relation is stable, has breaks, or is not cointegrated. Start here.",
        )
    },
    methods={"diagnose": "method:Diagnose"},
)
