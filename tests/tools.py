"""Programs from outside Python that some tests need."""

import os
import shutil

import pytest


def require(executable):
    """The program's path. Without it the test skips, or fails if DGNTUI_REQUIRE_TOOLS is set."""
    if path := shutil.which(executable):
        return path
    if os.environ.get("DGNTUI_REQUIRE_TOOLS"):
        pytest.fail(f"{executable} is not installed, and DGNTUI_REQUIRE_TOOLS is set")
    pytest.skip(f"{executable} is not installed")
