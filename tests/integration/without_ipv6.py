"""Executes a command whose socket(AF_INET6) fails, as on a kernel booted with ipv6.disable=1."""

import ctypes
import errno
import os
import socket
import sys

ALLOW, FAIL_WITH, EQUAL = 0x7fff0000, 0x50000, 4


class Comparison(ctypes.Structure):
    _fields_ = [("argument", ctypes.c_uint), ("operator", ctypes.c_int),
                ("value", ctypes.c_uint64), ("unused", ctypes.c_uint64)]


seccomp = ctypes.CDLL("libseccomp.so.2")
seccomp.seccomp_init.restype = ctypes.c_void_p
rules = ctypes.c_void_p(seccomp.seccomp_init(ALLOW))
if seccomp.seccomp_rule_add_array(
        rules, FAIL_WITH | errno.EAFNOSUPPORT, seccomp.seccomp_syscall_resolve_name(b"socket"), 1,
        ctypes.byref(Comparison(0, EQUAL, socket.AF_INET6))) or seccomp.seccomp_load(rules):
    sys.exit("cannot install a seccomp filter")
os.execv(sys.argv[1], sys.argv[1:])
