import pytest

from descentlab.grader.sandbox import Sandbox


@pytest.fixture(scope="package")
def box():
    with Sandbox() as sandbox:
        yield sandbox
