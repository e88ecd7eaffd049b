import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from descentlab.cli import main
from descentlab.course.synthetic import program


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_help_loads_no_heavy_library():
    code = "import sys, descentlab.cli; print({'sympy', 'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_check_names_the_mistake_as_json(tmp_path):
    source = "import numpy as np\n" + program("bfgs", "s and y exchanged")
    (tmp_path / "mine.py").write_text(source + program("steepest-descent"))
    result = run("check", "mine.py", "--format", "json")
    tasks = {task["task"]: task for task in json.loads(result.stdout)["tasks"]}
    assert (result.exit_code, tasks.keys()) == (1, {"bfgs", "steepest-descent"})
    assert (tasks["steepest-descent"]["score"], tasks["steepest-descent"]["mistake"]) == (1, None)
    wrong = tasks["bfgs"]
    # The first update shapes d¹, so x² is the first iterate that it can spoil.
    assert (wrong["verdict"], wrong["first_wrong_step"]) == ("wrong", 2)
    assert wrong["mistake"] == "delta-gamma-exchanged"
    assert run("check", "mine.py", "--task", "steepest-descent").exit_code == 0
    assert "dfp: missing" in run("check", "mine.py", "--task", "dfp").stdout


def test_check_loads_a_module_beside_the_file(tmp_path):
    (tmp_path / "solvers.py").write_text("import numpy as np\n" + program("bfgs"))
    (tmp_path / "mine.py").write_text("from solvers import bfgs\n")
    assert run("check", "mine.py", "--task", "bfgs").exit_code == 0


@pytest.mark.parametrize("name", ["answers.txt", "answers.py"])
def test_check_reads_typed_answers(tmp_path, name):
    quote = '"' * name.endswith(".py")
    (tmp_path / name).write_text(f"q1_alpha0 = {quote}3/4{quote}\n")
    assert run("check", name).exit_code == 0
    (tmp_path / name).write_text(f"q1_alpha0 = {quote}1 1/2{quote}\n")
    result = run("check", name)
    assert result.exit_code == 1
    assert "q1_alpha0" in result.stdout


def test_exercises_lists_previews_and_stresses():
    listing = json.loads(run("exercises", "--format", "json").stdout)
    assert "wolfe-conditions" in [kind["name"] for kind in listing["kinds"]]
    assert "bfgs-update" in [task["name"] for task in listing["tasks"]]
    assert "steps = 2" in run("exercises").stdout
    assert "q1_x1" in run("exercises", "steepest-descent", "--set", "steps=1").stdout
    assert "def bfgs(" in run("exercises", "bfgs", "--code").stdout
    stress = json.loads(run("exercises", "custom", "--stress", "3", "--format", "json").stdout)
    assert (stress["distinct"], stress["largest_denominator"], stress["failures"]) == (1, 4, {})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check absent.py", "absent.py: there is no such file"),
        ("check absent.py --task bgfs", "Did you mean 'bfgs'"),
        ("exercises newtn", "Did you mean 'newton'"),
        ("exercises newton --set step=2", "Did you mean 'steps'"),
        ("init hw --example quasi", "quasi-newton"),
        ("generate absent.toml --roster r.csv --out b", "absent.toml"),
        ("grade build in --out graded", "there is no key.json"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(arguments, message):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
