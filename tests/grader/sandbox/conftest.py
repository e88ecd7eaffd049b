import pytest

from descentlab.grader.sandbox import Limits, Sandbox


@pytest.fixture(scope="package")
def box():
    with Sandbox() as sandbox:
        yield sandbox


@pytest.fixture(scope="package")
def tight():
    """For code that runs into a limit."""
    with Sandbox(Limits(seconds=0.4, memory_mib=100, file_mib=1, result_mib=1)) as sandbox:
        yield sandbox
