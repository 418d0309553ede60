import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of outside data sets, which are not ours to ship."""
    folder = os.environ.get("FIREREL_CORPUS")
    if not folder:
        pytest.skip("FIREREL_CORPUS is not set")
    return Path(folder)
