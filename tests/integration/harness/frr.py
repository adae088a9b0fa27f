"""Frr: FRR's bfdd, with the zebra that tells it of interfaces, as a BFD peer."""

import json
import socket
import textwrap

from .process import Daemon
from .wait import DEADLINE, wait_for

# FRR insists on its own groups and writes under /var/tmp. A user namespace has one group, so each
# daemon gets a private view in which those groups are that one.
_PRIVATE_VIEW = """
mount --bind "$0/group" /etc/group
case $0 in /var/tmp/*) ;; *) mount -t tmpfs none /var/tmp ;; esac
exec "$@"
"""


class _FrrDaemon(Daemon):
    def __init__(self, host, program, config, zebra=None):
        super().__init__(host, program)
        self._program = program
        self._run_dir = (zebra or self).dir
        self.config_path = self.dir / f"{program}.conf"
        self.config_path.write_text(textwrap.dedent(config) + "\n")
        (self.dir / "group").write_text("root:x:0:\nfrr:x:0:root\nfrrvty:x:0:root\n")

    def command(self):
        return ["unshare", "--mount", "sh", "-ec", _PRIVATE_VIEW, self.dir,
                f"/usr/lib/frr/{self._program}", "-u", "root", "-g", "root", "-P", "0",
                "-f", self.config_path, "-i", self.dir / "pid", "-z", self._run_dir / "zserv",
                "--vty_socket", self._run_dir, "--log", "stdout", "--limit-fds", "20000"]

    def ready(self):
        return self.show("version")

    def show(self, what):
        """The text of a `show` command. Far cheaper than vtysh, so fit for polling."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.settimeout(DEADLINE)
            vty.connect(str(self._run_dir / f"{self._program}.vty"))
            self._ask(vty, "enable")
            return self._ask(vty, f"show {what}")

    def _ask(self, vty, command):
        vty.sendall(f"{command}\0".encode())
        reply = bytearray()
        # A reply ends with three zero bytes and a status.
        while reply[-4:-1] != b"\0\0\0":
            chunk = vty.recv(1 << 16)
            if not chunk:
                raise ConnectionResetError(f"{self.name} closed its terminal")
            reply += chunk
        return reply[:-4].decode()


class Frr(_FrrDaemon):
    """bfdd, given the text of its configuration: "bfd\\n peer 10.0.0.1\\n".

    The log, pid, stop, kill and start are bfdd's; `zebra` is the other Daemon. Add
    "debug bfd peer" to the configuration to have changes of state logged.
    """

    def __init__(self, host, config, *, start=True):
        self.zebra = _FrrDaemon(host, "zebra", "").start()
        super().__init__(host, "bfdd", config, self.zebra)
        if start:
            self.start()

    def command(self):
        return [*super().command(), "--bfdctl", self.dir / "bfdd.sock"]

    def vtysh(self, *commands):
        """Runs commands in one vtysh, and returns what they print."""
        (self.dir / "vtysh.conf").touch()
        words = [word for command in commands for word in ("-c", command)]
        return self.host.run("vtysh", "--vty_socket", self._run_dir, "--config_dir", self.dir,
                             "--histfile", self.dir / "history", *words).stdout

    def change(self, *lines):
        """Enters lines in the running `bfd` block: frr.change("peer 10.0.0.1", "shutdown")."""
        return self.vtysh("configure terminal", "bfd", *lines)

    def peers(self):
        """The list of `show bfd peers json`."""
        return json.loads(self.show("bfd peers json"))

    def counters(self):
        """The list of `show bfd peers counters json`."""
        return json.loads(self.show("bfd peers counters json"))

    def sessions(self):
        """{peer: state}, in the agent's words: admin-down, down, init, up."""
        return {peer["peer"]: peer["status"].replace("shutdown", "admin-down")
                for peer in self.peers()}

    def wait_state(self, peer, state):
        __tracebackhide__ = True
        wait_for(lambda: self.sessions().get(peer) == state, f"FRR to have {peer} {state}")
