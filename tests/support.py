"""What many tests share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BELLBENCH = str(Path(sys.executable).with_name("bellbench"))


def need(available, reason):
    """Skips a test where something is missing, except in CI, where nothing may be."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def need_program(name):
    need(shutil.which(name), f"{name} is not installed")
    return shutil.which(name)


def shared(relative):
    """A file among the cases and public data, which are no part of the project."""
    folder = os.environ.get("BELLBENCH_DATA")
    need(folder, "BELLBENCH_DATA is not set to the folder with cases/ and data/")
    return Path(folder).resolve() / relative


def bellbench(*arguments, **options):
    """Runs the real command."""
    return subprocess.run([BELLBENCH, *map(str, arguments)], capture_output=True, text=True, **options)
