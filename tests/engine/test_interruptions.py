"""Real processes, signals and a real Dask cluster on loopback. Each must end with the serial run's draws."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import mcsim

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

RUN = [sys.executable, "-m", "mcsim", "run", "study.toml"]


@pytest.fixture
def slow(project):
    """A study that is slow until the file `hurry` exists, and whose method calls the user's second module."""
    project.folder.joinpath("helper.py").write_text(
        "import os, time\n\ndef dawdle():\n"
        f"    time.sleep(0 if os.path.exists({str(project.folder / 'hurry')!r}) else 0.004)\n"
    )
    project.edit(project.code, "import numpy as np", "import helper")
    project.edit(
        project.code, '    return {"average": rng', '    helper.dawdle()\n    return {"average": rng'
    )
    project.edit(project.file, "py:average", "py:resample")
    project.edit(project.file, "replications = 100", "replications = 3000")
    return project


@contextlib.contextmanager
def started(*command, **options):
    with subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("waited a minute in vain")


def assert_whole(project):
    project.folder.joinpath("hurry").touch()
    assert mcsim.load(project.out).draws().equals(project.run(out="serial").draws())
    assert len(pd.read_parquet(project.out / "draws" / "average")) == 6000


@pytest.mark.parametrize(
    ("number", "backend"), [("SIGKILL", "threads"), ("SIGINT", "processes"), ("SIGTERM", "serial")]
)
def test_a_rerun_after_a_signal_does_only_what_is_left(slow, number, backend):
    with started(*RUN, "--backend", backend, "--jobs", 2, stderr=subprocess.PIPE) as process:
        wait_until(slow.parts)
        process.send_signal(getattr(signal, number))
        error = process.communicate(timeout=60)[1]
    assert process.returncode == (-signal.SIGKILL if number == "SIGKILL" else 130)
    assert "Traceback" not in error
    assert not mcsim.load(slow.out).complete
    before = {part: part.stat().st_mtime_ns for part in slow.parts()}
    slow.folder.joinpath("hurry").touch()
    slow.run()
    assert {part: part.stat().st_mtime_ns for part in before} == before
    assert_whole(slow)


def test_max_time_stops_cleanly_and_a_rerun_goes_on(slow):
    status, out, error = slow.command("run", "study.toml", "--max-time", "0.5s", "--jobs", 1)
    assert (status, "incomplete" in out, "Time is up" in error) == (0, True, True)
    slow.folder.joinpath("hurry").touch()
    slow.run()
    assert_whole(slow)


def test_three_shards_at_once_fill_one_store(slow):
    slow.folder.joinpath("hurry").touch()
    with contextlib.ExitStack() as stack:
        shards = [stack.enter_context(started(*RUN, "--shard", f"{k}/3", "--jobs", 1)) for k in (1, 2, 3)]
        assert [shard.wait(120) for shard in shards] == [0, 0, 0]
    assert_whole(slow)


def test_a_worker_process_that_dies_costs_no_draw(slow):
    slow.folder.joinpath("hurry").touch()
    slow.append(
        slow.folder / "helper.py",
        f"""
        def dawdle(fuse={str(slow.folder / "fuse")!r}):
            if os.path.exists(fuse):
                __import__("pathlib").Path(fuse).unlink(missing_ok=True)
                os._exit(1)
        """,
    )
    slow.folder.joinpath("fuse").touch()
    with pytest.warns(mcsim.McsimWarning, match="ended abruptly"):
        slow.run(backend="processes", jobs=2)
    assert_whole(slow)


def test_a_cluster_without_the_users_files_survives_a_killed_worker(slow, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path_factory.mktemp("node")
    dask, options = [sys.executable, "-m", "dask"], {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    file, local = (
        elsewhere / "scheduler.json",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            started(*dask, "scheduler", *local, "--port", 0, "--scheduler-file", file, **options)
        )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
        workers = [stack.enter_context(started(*worker, **options)) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        with started(*RUN, "--scheduler", address) as run:
            wait_until(slow.parts)
            workers[0].kill()
            slow.folder.joinpath("hurry").touch()
            assert run.wait(120) == 0
        assert_whole(slow)
        client.run(lambda: setattr(__import__("mcsim"), "__version__", "0.1"))
        with pytest.raises(mcsim.RunError, match=r"has mcsim 0\.1 and this run has"):
            slow.run(scheduler=address, out="other")
