"""A program that runs in each host, and ends the test's processes, however the test ends.

The test writes the id of each process that it starts, which leads a session of its own. The end of
that input comes even if the test is killed. What is left of those sessions is then killed.
"""

import os
import signal
import sys
import time


def survivors(sessions):
    here = os.readlink("/proc/self/ns/net")
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        try:
            # The namespace tells our process from a stranger that was later given the same id.
            if os.getsid(pid) in sessions and os.readlink(f"/proc/{pid}/ns/net") == here:
                yield pid
        except OSError:
            pass  # gone already, or another user's


def main():
    sessions = set(map(int, sys.stdin))
    while pids := list(survivors(sessions)):
        for pid in pids:
            try:
                os.kill(pid, signal.SIGKILL)
            except ProcessLookupError:
                pass
        time.sleep(0.01)


if __name__ == "__main__":
    main()
