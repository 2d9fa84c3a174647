"""A real Dask cluster on loopback, whose workers lack the user's files."""

import contextlib
import json
import os
import subprocess
import sys

import pytest

import mcsim
from mcsim.engine import cluster as cluster_module
from tests.engine.processes import RUN, started, wait_until

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Each call leaves a file named after its process and thread, and is held up or killed while a flag exists.
HELPER = """
import os, pathlib, threading, time

def report():
    folder = pathlib.Path({folder!r})
    (folder / "calls" / f"{{os.getpid()}}-{{threading.get_ident()}}").touch()
    if (folder / "crash").exists():
        os._exit(1)
    while (folder / "hold").exists():
        time.sleep(0.05)
"""


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self._options = stack, {"cwd": folder, "stderr": subprocess.DEVNULL}
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, threads):
        return self._start("worker", self.address, "--nthreads", threads, "--no-nanny")

    def _start(self, *words):
        return self._stack.enter_context(
            started(sys.executable, "-m", "dask", *words, *LOCAL, **self._options)
        )


@pytest.fixture
def cluster(project, tmp_path_factory):
    project.folder.joinpath("calls").mkdir()
    project.folder.joinpath("helper.py").write_text(HELPER.format(folder=str(project.folder)))
    project.edit(project.code, "import numpy as np", "import helper")
    project.edit(project.code, '    return {"average": w', '    helper.report()\n    return {"average": w')
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("node"))


def callers(project):
    return [path.name.split("-") for path in project.folder.glob("calls/*")]


def assert_whole(project, replications):
    assert (
        mcsim.load(project.out).draws().equals(project.run(out="serial", replications=replications).draws())
    )


def test_a_single_worker_does_all_the_work_and_must_have_our_version(project, cluster):
    cluster.add_worker(1)
    project.run(scheduler=cluster.address)
    project.run(scheduler=cluster.address, replications=200)
    [(process, _)] = callers(project)
    assert int(process) != os.getpid()
    assert_whole(project, 200)
    with cluster_module.distributed.Client(cluster.address, set_as_default=False) as client:
        client.run(lambda: setattr(__import__("mcsim"), "__version__", "0.1"))
    with pytest.raises(mcsim.RunError, match=r"has mcsim 0\.1 and this run has"):
        project.run(scheduler=cluster.address, out="other")


def test_workers_may_join_and_die_during_a_run(project, cluster):
    project.folder.joinpath("hold").touch()
    first = cluster.add_worker(2)
    with started(*RUN, "--scheduler", cluster.address, "--replications", 2000) as run:
        wait_until(lambda: len(callers(project)) == 2)
        cluster.add_worker(6)
        # Every call is held up, so eight callers are eight tasks running at once.
        wait_until(lambda: len(callers(project)) == 8)
        first.kill()
        project.folder.joinpath("hold").unlink()
        assert run.wait(120) == 0
    assert_whole(project, 2000)


def test_a_task_that_kills_its_workers_ends_the_run_and_loses_no_row(project, cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_NEXT_WORKER_SECONDS", 1)
    stored = project.run().draws()
    cluster.add_worker(1)
    project.folder.joinpath("crash").touch()
    with pytest.raises(mcsim.RunError, match=r"workers have ended.*may crash"):
        project.run(scheduler=cluster.address, replications=200)
    assert mcsim.load(project.out).draws().equals(stored)


def test_a_lost_scheduler_ends_the_run_in_words_and_loses_no_row(project, cluster):
    cluster.add_worker(1)
    command = [*RUN, "--scheduler", cluster.address, "--replications", 10**7]
    with started(*command, stderr=subprocess.PIPE) as run:
        wait_until(project.parts)
        parts = project.parts()
        cluster.scheduler.kill()
        error = run.communicate(timeout=60)[1]
    assert (run.returncode, "was lost" in error, "Traceback" in error) == (1, True, False)
    assert set(parts) <= set(project.parts())
