import subprocess
import sys

from tests.support import ROOT


def test_damaged_files_get_a_result_or_a_refusal():
    """In a process of its own, which has the caps."""
    command = [sys.executable, "-m", "tests.fuzzing", "500"]
    outcome = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (outcome.returncode, outcome.stdout) == (0, "0 of 500 cases failed\n")
