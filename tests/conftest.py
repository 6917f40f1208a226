import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("RHOTAU_BUSY_SHARE", "1")  # Tests run side by side, and some count the solves of a run.
gc.set_threshold(50_000)  # Collections would otherwise slow every import and compilation.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data. Without it a test is skipped, except in CI."""
    folder = os.environ.get("RHOTAU_DATA")
    if not folder:
        (pytest.fail if os.environ.get("RHOTAU_TEST_ALL") else pytest.skip)("RHOTAU_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def needs():
    """`needs("clp")` gives a program's path. Without it the test is skipped, except in CI."""

    def find(program):
        path = shutil.which(program)
        if not path:
            (pytest.fail if os.environ.get("RHOTAU_TEST_ALL") else pytest.skip)(f"{program} is not on PATH")
        return path

    return find


@pytest.fixture
def bench(tmp_path):
    """Run the real `bench` in a scratch folder, and assert its exit status."""

    def run(*arguments, status=0, cwd=tmp_path, env=None):
        done = subprocess.run(
            [Path(sys.executable).with_name("bench"), *map(str, arguments)],
            cwd=cwd,
            env=os.environ | {"COLUMNS": "200", "GITHUB_STEP_SUMMARY": ""} | (env or {}),
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
