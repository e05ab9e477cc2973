import os
import random
from pathlib import Path

import hypothesis
import pytest

# Nothing may depend on the clock, the load or an earlier run.
hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("repeatable")


def pytest_collection_modifyitems(config, items):
    """Leave out the tests of real recordings where there are none: they are not ours to ship."""
    if not os.environ.get("OV7670_CAPTURES"):
        left_out = [item for item in items if item.get_closest_marker("captures")]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]


@pytest.fixture(autouse=True)
def seeded():
    """For the product's own use of chance, such as the first tag of a connection."""
    random.seed(7670)


@pytest.fixture
def captures():
    return Path(os.environ["OV7670_CAPTURES"]).resolve()


@pytest.fixture(params=["verilator", pytest.param("icarus", marks=pytest.mark.system_tools)])
def simulator(request):
    return request.param
