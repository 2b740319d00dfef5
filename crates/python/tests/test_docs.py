"""The manual page and the examples run, and assert their own results."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def test_the_manual_page():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    blocks, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    assert blocks
    for block in blocks:
        exec(block, names)  # noqa: S102


@pytest.mark.parametrize("host", ["mfem", "skfem"])
def test_a_host_verifies_its_maxwell_example(host):
    command = [sys.executable, "-X", "utf8", ROOT / f"examples/python/{host}_verify.py"]
    output = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    print(output)
    assert len(re.findall("≤ .* ≤", output)) == 2


def test_the_adaptive_example():
    command = [sys.executable, ROOT / "examples/python/ngsolve_adaptive.py", "--steps", "2"]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert len(re.findall(r"^ +\d+ +\d+ ", output, re.MULTILINE)) == 4
