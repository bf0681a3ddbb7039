import os
import subprocess

import pytest
from samples import ROOT


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.swsc"


@pytest.fixture(scope="session")
def command():
    """Runs the `swsc` command of this checkout, which is built here unless $SWSC names it."""
    program = os.environ.get("SWSC")
    if not program:
        subprocess.run("cargo build --quiet --locked --features cli --target-dir target".split(), cwd=ROOT, check=True)
        program = ROOT / "target/debug/swsc"

    def run(*arguments, input=None):
        line = [program, *map(str, arguments)]
        return subprocess.run(line, input=input, stdout=subprocess.PIPE, check=True).stdout

    return run
