"""Waiting for a condition, never for a fixed time."""

import inspect
import time

# Generous: only a failing test waits this long, and a loaded machine must not fail one.
DEADLINE = 30


def _describe(condition):
    try:
        return inspect.getsource(condition).strip()
    except (OSError, TypeError):
        return repr(condition)


def wait_for(condition, what=None, timeout=DEADLINE, ignore=()):
    """Calls condition() until it gives something true, and returns that.

    Exceptions of the types in `ignore` count as "not yet".
    """
    __tracebackhide__ = True
    deadline = time.monotonic() + timeout
    pause = 0.01
    while True:
        late = time.monotonic() > deadline
        try:
            last = condition()
            if last:
                return last
        except ignore as error:
            last = error
        if late:
            raise AssertionError(
                f"waited {timeout} s for: {what or _describe(condition)}\nlast result: {last!r}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.2)


def holds(condition, seconds, what=None):
    """Asserts that condition() stays true for a while: for showing that nothing happens."""
    __tracebackhide__ = True
    deadline = time.monotonic() + seconds
    while True:
        done = time.monotonic() > deadline
        assert condition(), f"stopped being true: {what or _describe(condition)}"
        if done:
            return
        time.sleep(0.1)
