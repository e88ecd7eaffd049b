import os
import signal
import sys

import psutil
import pytest

from descentlab.errors import InputError
from descentlab.grader.sandbox import Callback, Limits, Sandbox, SandboxFault
from descentlab.grader.sandbox.box import SWITCH
from tests.grader.sandbox.support import attempt, program, run

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs the fork server")

LOOPS = """
answer = 3/4
def f(x):
    while x < 0:
        pass
    return x
def g(x):
    return 2 * x
"""


def check_an_endless_loop_costs_only_its_call(box):
    with box.open(program(LOOPS)) as session:
        task = session.task("f", ["x"])
        before, endless, after = task.call([(1,), (-1,), (2,)])
        assert (before.value, endless.failure.kind, after.value) == (1, "timeout", 2)
        assert task.call([(3,)])[0].value == 3
        assert session.task("g", ["x"]).call([(2,)])[0].value == 4
        assert session.variables(["answer"]) == {"answer": 0.75}
    return endless.failure.message


def test_an_endless_loop_costs_only_its_call(tight):
    assert check_an_endless_loop_costs_only_its_call(tight).startswith("hw.py, line 4: still")


def test_a_time_out_names_the_loop_whichever_line_was_running(tight):
    source = "def g(x): return x + 1\ndef f(x):\n    for i in iter(int, 1):\n        if g(x): x = 1"
    first, second = run(tight, source).failure.message.split("\n")
    assert (first[:14], second.strip()) == ("hw.py, line 3:", "for i in iter(int, 1):")


def test_a_second_try_with_the_whole_file_takes_no_time_from_the_task(tight):
    source = "exec('K = 1')\ndef f(x):\n    while x < 0 and K: pass\n    return x"
    with tight.open(program(source)) as session:
        task = session.task("f", ["x"])
        assert {outcome.failure.kind for outcome in task.call([(-1,)] * 200)} == {"error"}
        assert task.call([(1,)])[0].value == 1


def test_many_endless_calls_share_one_limit(tight):
    with tight.open(program(LOOPS)) as session:
        outcomes = session.task("f", ["x"]).call([(-1,)] * 5000)
        assert {outcome.failure.kind for outcome in outcomes} == {"timeout"}
        assert session.task("g", ["x"]).call([(2,)])[0].value == 4


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("while True:\n try:\n  while True: x = 1\n except: pass", "timeout", "0.4 s"),
        ("try:\n while True: x = 1\nexcept: return 0", "timeout", "0.4 s"),
        ("sum(range(10**15))", "timeout", "0.4 s"),
        ("import threading\nthreading.Event().wait()", "timeout", "0.4 s"),
        ("return np.ones(10**8).sum()", "memory", "100 MiB"),
        ("sys.kept = []\nwhile True: sys.kept.append(b'x' * 10**6 + b'y')", "memory", "100 MiB"),
        ("return np.zeros(10**6)", "error", "larger than 1 MiB"),
        ("return iter(int, 1)", "error", "larger than 1 MiB"),
        ("os._exit(7)", "error", "exit status 7"),
        ("import ctypes\nctypes.string_at(0)", "error", "ended abruptly"),
        ("open('big', 'wb').write(bytes(2**21))", "error", "File too large"),
        (
            "for i in range(9): open(str(i), 'wb').write(bytes(10**6))\nwhile 1: pass",
            "error",
            "too many files",
        ),
        (
            "import threading as t\nt.stack_size(2**16)\nt.Thread.daemon = True\ne = t.Event()\n"
            "import _thread\nfor i in range(99): _thread.start_new_thread(e.wait, ())\ne.wait()",
            "error",
            "thread",
        ),
    ],
)
@linux
def test_limits(tight, body, kind, words):
    failure = attempt(tight, body).failure
    assert failure.kind == kind
    assert words in failure.message
    assert attempt(tight, "return os.listdir()").value == []


def test_the_default_memory_limit_leaves_room(box):
    assert attempt(box, "return np.empty(900 * 2**17).size").value == 900 * 2**17


@linux
def test_waiting_for_a_core_is_not_charged(tight):
    """The student's process, which needs a third of its limit, shares a core with ten busy ones."""
    source = "import os, time\ndef f(x):\n    end = time.process_time() + x\n"
    source += "    while time.process_time() < end: pass\n    return os.getpid()"
    with tight.open(program(source)) as session:
        task = session.task("f", ["x"])
        student = psutil.Process(task.call([(0,)])[0].value)
        command = [sys.executable, "-S", "-c", "while True: pass"]
        busy = [psutil.Popen(command, start_new_session=True) for _ in range(10)]
        try:
            for process in (student, *busy):
                process.cpu_affinity(student.cpu_affinity()[:1])
            assert task.call([(0.13,)])[0].failure is None
        finally:
            for process in busy:
                process.kill()
                process.wait()


@linux
def test_a_lost_server_is_our_fault_and_is_replaced():
    with Sandbox() as box:
        server = attempt(box, "return os.getppid()").value
        with pytest.raises(SandboxFault), box.open(program(LOOPS)) as session:
            task = session.task("g", ["x"])
            os.kill(server, signal.SIGKILL)
            task.call([(1,)])
        assert run(box, LOOPS).value == 3


def test_a_broken_callback_is_our_fault(box):
    with pytest.raises(SandboxFault, match="SyntaxError"):
        run(box, LOOPS, Callback("def g(:", "g"))


def test_without_fork_or_timer_as_on_windows(monkeypatch):
    monkeypatch.setenv(SWITCH, "fork,timer")
    monkeypatch.setenv("COURSE_SECRET", "1")
    with Sandbox(Limits(seconds=1.2)) as box:
        check_an_endless_loop_costs_only_its_call(box)
        assert attempt(box, "return 'COURSE_SECRET' in os.environ").value is False
        assert attempt(box, "os._exit(7)").failure.kind == "error"
        assert {name for name, on in box.protections.items() if on} == {"time", "memory", "output"}
        assert "read your files" in box.warning
        assert "use the network" in box.warning


def test_a_misspelt_switch_is_refused(monkeypatch):
    monkeypatch.setenv(SWITCH, "landlok")
    with pytest.raises(InputError, match="landlock"):
        Sandbox()
