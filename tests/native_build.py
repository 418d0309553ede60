"""Builds and runs C and C++ programs against the library that the package ships."""

import os
import shutil
import subprocess

import pytest

from commands import succeed

# Python needs a sanitizer's runtime preloaded and its leak check off. A native program needs neither.
NATIVE_ENVIRONMENT = {
    key: value for key, value in os.environ.items() if key not in ("LD_PRELOAD", "ASAN_OPTIONS")
}


def run_native(*command):
    """Its output. The time limit only turns a hang into a failure."""
    step = subprocess.run(
        [*map(str, command)], capture_output=True, text=True, env=NATIVE_ENVIRONMENT, timeout=3000
    )
    assert step.returncode == 0, step.stdout + step.stderr[-5000:]
    return step.stdout


def build(source, folder, target="all"):
    if shutil.which("cmake") is None:
        pytest.skip("CMake is not installed")
    run_native("cmake", "-S", source, "-B", folder, f"-Dfirerel_DIR={succeed('--cmake-dir').strip()}")
    run_native("cmake", "--build", folder, "--target", target)
