"""How long the benchmark measures, and how it prints."""

import os
import sys

SECONDS = int(os.environ.get("BENCH_SECONDS", 10))
REPEATS = int(os.environ.get("BENCH_REPEATS", 3))

_missed = []


def _text(value):
    return f"{value:.3f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def note(what, value, remark=""):
    print(f"{what}: {_text(value)}{remark}", flush=True)


def verdict(what, value, at_most=None, at_least=None):
    """Prints a figure beside its target. None is a figure that could not be had."""
    if at_most is not None:
        target, met = f"at most {_text(at_most)}", value is not None and value <= at_most
    else:
        target, met = f"at least {_text(at_least)}", value is not None and value >= at_least
    note(what, value, f" ({target}: {'met' if met else 'MISSED'})")
    if not met:
        _missed.append(what)


def finish():
    sys.exit(f"\nmissed: {'; '.join(_missed)}" if _missed else 0)


def table(heads, rows):
    cells = [[_text(cell) for cell in row] for row in [heads, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells)]
    print()
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip(), flush=True)
