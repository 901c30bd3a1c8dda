"""Fixtures that every test may use."""

import os
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from hmmkit.cli import hmmkit as command_line

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def hmmkit():
    """Runs a command in this process and checks its exit status. A traceback fails the test."""

    def run(*arguments, status=0, input=None):
        arguments = [str(argument) for argument in arguments]
        result = CliRunner().invoke(command_line, arguments, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def samples():
    return ROOT / "data_samples"


@pytest.fixture(scope="session")
def shared():
    """The folder with `corpora/` and `oracles/`, which the project does not ship."""
    if "HMMKIT_SHARED" not in os.environ:
        pytest.skip("needs the real corpora and oracles; name their folder in HMMKIT_SHARED")
    return Path(os.environ["HMMKIT_SHARED"])
