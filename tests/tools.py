"""Programs from outside Python that some tests need."""

import os
import shutil
import subprocess

import pytest


def require(executable):
    """The program's path. Without it the test skips, or fails if DGNTUI_REQUIRE_TOOLS is set."""
    if path := shutil.which(executable):
        return path
    if os.environ.get("DGNTUI_REQUIRE_TOOLS"):
        pytest.fail(f"{executable} is not installed, and DGNTUI_REQUIRE_TOOLS is set")
    pytest.skip(f"{executable} is not installed")


def run_tool(name, *arguments):
    """What the program prints. It must succeed, and without a warning."""
    done = subprocess.run([require(name), *arguments], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    return done.stdout


needs_waves = pytest.mark.skipif(os.name == "nt", reason="pywellen has no wheel for Windows")
