"""Usage: without.py WHAT COMMAND... Executes a command on a host that seems to lack something."""

import ctypes
import errno
import os
import socket
import sys

ALLOW, FAIL_WITH, EQUAL = 0x7fff0000, 0x50000, 4
# The system call that fails, by the position and the value of an argument, and its error.
LACKS = {
    "ipv6": (b"socket", 0, socket.AF_INET6, errno.EAFNOSUPPORT),
    "large-send-buffers": (b"setsockopt", 2, socket.SO_SNDBUF, errno.EPERM),
}


class Comparison(ctypes.Structure):
    _fields_ = [("argument", ctypes.c_uint), ("operator", ctypes.c_int),
                ("value", ctypes.c_uint64), ("unused", ctypes.c_uint64)]


call, position, value, error = LACKS[sys.argv[1]]
seccomp = ctypes.CDLL("libseccomp.so.2")
seccomp.seccomp_init.restype = ctypes.c_void_p
rules = ctypes.c_void_p(seccomp.seccomp_init(ALLOW))
if seccomp.seccomp_rule_add_array(
        rules, FAIL_WITH | error, seccomp.seccomp_syscall_resolve_name(call), 1,
        ctypes.byref(Comparison(position, EQUAL, value))) or seccomp.seccomp_load(rules):
    sys.exit("cannot install a seccomp filter")
os.execv(sys.argv[2], sys.argv[2:])
