"""A program that runs in each host, and empties it when the test ends, however that ends.

It waits for a byte or for the end of its standard input, which comes even if the test is killed.
Whatever is then in its network namespace was started by that test, and is killed.
"""

import os
import signal
import sys
import time


def inhabitants(spared):
    here = os.readlink("/proc/self/ns/net")
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        try:
            if pid not in spared and os.readlink(f"/proc/{pid}/ns/net") == here:
                yield pid
        except OSError:
            pass  # gone already, or another user's


def main():
    spared = {os.getpid(), int(sys.argv[1])}
    os.read(0, 1)
    while pids := list(inhabitants(spared)):
        for pid in pids:
            try:
                os.kill(pid, signal.SIGKILL)
            except ProcessLookupError:
                pass
        time.sleep(0.01)


if __name__ == "__main__":
    main()
