"""SCRAM's answers, through its command."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


class ScramError(Exception):
    """SCRAM refused the file."""


def top_events(path, time):
    """The probability of each gate that no other uses, by its name in the file."""
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "--mission-time", str(time), str(path)]
    done = subprocess.run(command, capture_output=True, timeout=60)
    if done.returncode:
        raise ScramError(f"exit status {done.returncode}: {done.stderr.decode(errors='replace')}")
    results = ElementTree.fromstring(done.stdout).iter("sum-of-products")
    return {result.get("name"): float(result.get("probability")) for result in results}
