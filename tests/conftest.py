"""Settings for the whole suite."""

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.physics")

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
