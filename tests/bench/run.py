"""The benchmark: `make bench`, or `make bench PARTS="cost accuracy"`. See docs/performance.md."""

import os
import sys

import accuracy
import cost
import dashboard
import history
import isolation
import report
import snmp

PARTS = {part.__name__: part for part in [
    cost.cost, cost.hold, accuracy.accuracy, isolation.isolation, cost.growth, cost.ceilings,
    cost.idle, cost.observe, snmp.snmp, history.history, dashboard.dashboard]}


def main(names):
    if unknown := set(names) - set(PARTS):
        sys.exit(f"no such part: {' '.join(unknown)}; there are: {' '.join(PARTS)}")
    if os.geteuid() != 0:
        print("Without root the agent may lack real-time priority and large receive buffers.")
    for name in names or PARTS:
        print(f"\n== {name}", flush=True)
        PARTS[name]()
    report.finish()


if __name__ == "__main__":
    main(sys.argv[1:])
