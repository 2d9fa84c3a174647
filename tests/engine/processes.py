"""Start real processes, and wait for what they do."""

import contextlib
import subprocess
import sys
import time

import pytest

RUN = [sys.executable, "-m", "mcsim", "run", "study.toml"]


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
