from descentlab.grader.student import _by_file, _freshest
from tests.grader.sandbox.support import program


def test_a_draft_does_not_make_an_answer_ambiguous():
    read = program({"homework.py": "a = 1", "homework_old.py": "A = 2\nb = 2\nc = 2"})
    sources = _by_file(read, {"a": 1, "A": 2, "b": 2, "c": 2})
    sources += [("answers.txt", {"b": 3, "d": 3}), ("answers_old.txt", {"a": 4, "d": 4})]
    assert _freshest(sources) == {"a": 1, "b": 3, "c": 2, "d": 3}
