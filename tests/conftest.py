import signal
from pathlib import Path

import pytest

from sknss.datasets import make_outbreak


@pytest.fixture(scope="session", autouse=True)
def _interruptible():
    """A shell's background jobs ignore Ctrl-C, which the tests of interruption need."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def small():
    """An outbreak in which both the graph and the covariates tell something."""
    return make_outbreak(
        300, 4, prior="gaussian", noise=0.3, observed_fraction=0.5, dtype=float, random_state=0
    )


@pytest.fixture(scope="session")
def studies():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real studies in ../shared/data are absent")
    return folder
