"""Real processes and signals. Each must end with the serial run's draws."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import mcsim
from mcsim.engine.signals import uninterrupted
from mcsim.engine.storage.locks import Held, locked
from tests.engine.processes import RUN, started, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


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


def heed_interrupts():
    """A shell starts its background jobs with Ctrl-C ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def assert_whole(project):
    project.folder.joinpath("hurry").touch()
    assert mcsim.load(project.out).draws().equals(project.run(out="serial").draws())
    assert len(pd.read_parquet(project.out / "draws" / "average")) == 6000


@pytest.mark.parametrize(
    ("number", "backend"), [("SIGKILL", "threads"), ("SIGINT", "processes"), ("SIGTERM", "serial")]
)
def test_a_rerun_after_a_signal_does_only_what_is_left(slow, number, backend):
    with started(
        *RUN, "--backend", backend, "--jobs", 2, stderr=subprocess.PIPE, preexec_fn=heed_interrupts
    ) as process:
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


def test_a_killed_run_leaves_no_lock_behind_where_there_is_no_flock(slow):
    without_flock = (
        "import errno, fcntl\n"
        "def flock(*arguments):\n    raise OSError(errno.ENOSYS, 'Function not implemented')\n"
        "fcntl.flock = flock\n"
        "from mcsim.cli.main import main\nmain()"
    )
    command = [sys.executable, "-c", without_flock, "run", "study.toml", "--jobs", "1"]
    with started(*command):
        wait_until(slow.parts)
        rival = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert (rival.returncode, "Another run" in rival.stderr) == (1, True)
    assert list(slow.out.glob(".locks/*.marker"))
    slow.folder.joinpath("hurry").touch()
    subprocess.run(command, capture_output=True, timeout=60, check=True)
    assert_whole(slow)


def test_a_marker_from_another_machine_holds_until_it_is_no_longer_touched(tmp_path, monkeypatch):
    monkeypatch.delattr("fcntl.flock")
    (tmp_path / "run.marker").write_text("1 another-node")
    with pytest.raises(Held), locked(tmp_path / "run"):
        pass
    os.utime(tmp_path / "run.marker", (0, time.time() - 600))
    with locked(tmp_path / "run"):
        assert str(os.getpid()) in (tmp_path / "run.marker").read_text()


def test_a_run_leaves_alone_a_handler_that_was_set_from_c(project, monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda number: None)
    monkeypatch.setattr(signal, "signal", lambda *arguments: pytest.fail("it could not be put back"))
    assert project.run().complete


def test_a_signal_that_was_put_off_reaches_the_hosts_own_handler():
    events = []
    previous = signal.signal(signal.SIGINT, lambda *arguments: events.append("handled"))
    try:
        with uninterrupted():
            signal.raise_signal(signal.SIGINT)
            events.append("written")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert events == ["written", "handled"]
