"""Where things are: ROOT is the source tree, and BUILD holds bfdmond and bfdmonctl."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("BFDMON_BUILD") or ROOT / "build").resolve()


def shared_data(name):
    """The path of reference data that the project does not ship, or else skips the test."""
    path = ROOT.parent / "shared" / "data" / name
    if not os.path.exists(path):
        pytest.skip(f"needs third-party reference data: ../shared/data/{name} is absent")
    return path
