"""Settings that every test shares."""

import pytest
from hypothesis import HealthCheck, settings

from wasserstein_line._runtime.kernels import Plain

# Or the order of the tests would decide which of them meet machine code.
# runtime/test_first_use.py holds plain Python to the same bits.
Plain.seconds = 0

pytest.register_assert_rewrite("oracles")

# The first example of a property may compile kernels, so no clock may judge it.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="class")
def free_transforms():
    "Make the planner take every FFT to be free, so that even the smallest tiles use one."
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wasserstein_line._cross.planning.TRANSFORM_TIME", 0.0)
        yield
