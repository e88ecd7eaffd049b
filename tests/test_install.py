"""Installing as a user would, into a new environment outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_without_the_checkout_or_tex(tmp_path, source):
    def run(*command, **options):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, **options)

    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (target,) = (tmp_path / "dist").glob("*.whl")
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--quiet", target)
    bare = os.environ | {"PATH": str(scripts)}
    assert b"report.html" in run(scripts / "descentlab", "demo", env=bare).stdout
    assert "s01,Student 01,s01@example.edu,graded,100" in (
        tmp_path / "descentlab-demo/graded/grades.csv"
    ).read_text(encoding="utf-8")
    run(scripts / "descentlab", "init", "hw", "--example", "own-exercises", env=bare)
    assert (tmp_path / "hw/momentum.py").is_file()
