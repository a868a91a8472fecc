import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

COMMON = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", max_examples=40, derandomize=True, **COMMON)
settings.register_profile("thorough", max_examples=1000, **COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def datasets():
    root = os.environ.get("FAIRSCHED_DATASETS")
    if not root:
        pytest.skip("FAIRSCHED_DATASETS does not point to the public data sets")
    return Path(root)
