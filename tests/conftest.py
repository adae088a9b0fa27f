"""Here and not in integration/, so that pytest reads it before it starts its workers."""

import pytest

from harness import sandbox


def pytest_configure():
    # Now, because only a process that has no threads yet may enter a user namespace.
    try:
        sandbox.enter()
    except sandbox.Unavailable as error:
        raise pytest.UsageError(str(error)) from error
