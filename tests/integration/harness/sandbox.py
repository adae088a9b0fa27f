"""The namespace system calls. Tests use Host instead.

enter() moves this process off the machine's network for good. An ordinary user also becomes root
of a new user namespace, which is all the privilege that tests need. No namespace has a name, so
runs cannot collide and the kernel frees each with its last user.
"""

import contextlib
import ctypes
import os
import subprocess
from pathlib import Path

CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000

_libc = ctypes.CDLL(None, use_errno=True)
_entered = False


class Unavailable(Exception):
    """This user may not make namespaces."""


def _check(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _become_root():
    uid, gid = os.geteuid(), os.getegid()
    _check(_libc.unshare(CLONE_NEWUSER))
    Path("/proc/self/setgroups").write_text("deny")
    Path("/proc/self/uid_map").write_text(f"0 {uid} 1")
    Path("/proc/self/gid_map").write_text(f"0 {gid} 1")
    # pytest names its temporary directory after the user, and must not take the real root's.
    os.environ.setdefault("LOGNAME", f"uid{uid}")


def enter():
    """Leaves the machine's network. Call it before starting threads; later calls do nothing."""
    global _entered
    if _entered:
        return
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    try:
        if _libc.unshare(CLONE_NEWNET) != 0:
            _become_root()
            _check(_libc.unshare(CLONE_NEWNET))
    except OSError as error:
        raise Unavailable(
            f"cannot make a network namespace ({error.strerror}): run the tests as root, or allow "
            "user namespaces (sysctl kernel.unprivileged_userns_clone, user.max_user_namespaces)"
        ) from error
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    _entered = True


def _open_current():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@contextlib.contextmanager
def _returning():
    home = _open_current()
    try:
        yield
    finally:
        _check(_libc.setns(home, CLONE_NEWNET))
        os.close(home)


def create_network():
    """Returns a descriptor of a new network namespace."""
    with _returning():
        _check(_libc.unshare(CLONE_NEWNET))
        return _open_current()


@contextlib.contextmanager
def inside(network):
    """Puts the calling thread in a network namespace for a while."""
    with _returning():
        _check(_libc.setns(network, CLONE_NEWNET))
        yield
