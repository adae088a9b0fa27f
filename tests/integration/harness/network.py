"""Hosts (network namespaces) and the links (veth pairs) between them."""

import ipaddress
import itertools
import os
import socket
import subprocess
import sys
from pathlib import Path

from . import sandbox
from .process import Process, check_sanitizers, environment
from .wait import wait_for

BFD_PACKETS = "udp dport { 3784, 3785, 4784 }"


class Host:
    """A network stack of its own. It shares files and process ids with the test.

    Duplicate address detection is off, so IPv6 addresses work at once.
    """

    def __init__(self, lab, name):
        self.lab = lab
        self.name = name
        self._interfaces = (f"eth{n}" for n in itertools.count())
        self._tables = set()
        self._network = sandbox.create_network()
        with self.entered():
            self._reaper = subprocess.Popen(
                [sys.executable, "-IS", Path(__file__).with_name("reaper.py")],
                stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True)
        lab.defer(self._close)
        for scope in "all", "default":
            self.sysctl(f"net.ipv6.conf.{scope}.accept_dad", 0)
            self.sysctl(f"net.ipv4.conf.{scope}.rp_filter", 0)
        self.ip("link set lo up")

    def _close(self):
        self._reaper.communicate()
        os.close(self._network)

    def own(self, pid):
        """Has a session leader that the test started, and its children, killed with the lab."""
        os.write(self._reaper.stdin.fileno(), b"%d\n" % pid)

    @property
    def pid(self):
        """A process in this host, for `ip link set DEVICE netns PID` and `nsenter -t PID -n`."""
        return self._reaper.pid

    def entered(self):
        """`with host.entered():` puts the test's own code in the host.

        Sockets, threads and processes that it makes there stay there.
        """
        return sandbox.inside(self._network)

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM, protocol=0):
        """A socket in this host, closed with the lab."""
        with self.entered():
            made = socket.socket(family, kind, protocol)
        self.lab.defer(made.close)
        return made

    def run(self, *argv, check=True, env=None, timeout=60, text=True, **options):
        """Runs a command to its end, as subprocess.run does, capturing its output.

        `env` adds to the environment. A sanitizer's report fails the test even with check=False.
        """
        __tracebackhide__ = True
        argv = [str(word) for word in argv]
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        with self.entered():
            done = subprocess.run(argv, capture_output=True, text=text, timeout=timeout,
                                  env=environment(env), **options)
        check_sanitizers(argv[0], os.fsdecode(done.stderr))
        assert not check or done.returncode == 0, (
            f"{' '.join(argv)}: status {done.returncode}\n{done.stdout}{done.stderr}")
        return done

    def spawn(self, *argv, **options):
        """Starts a command in the background. See Process for the options."""
        return Process(self, argv, **options)

    def ip(self, *commands):
        """Runs ip(8) commands, any number in one go: host.ip("link set eth0 down")."""
        return self.run("ip", "-batch", "-", input="\n".join(commands) + "\n").stdout

    def add_addresses(self, interface, *prefixes):
        self.ip(*(f"address add {prefix} dev {interface}" + " nodad" * (":" in prefix)
                  for prefix in prefixes))

    def ifindex(self, interface):
        with self.entered():
            return socket.if_nametoindex(interface)

    def sysctl(self, name, value):
        with self.entered():
            Path("/proc/sys", name.replace(".", "/")).write_text(str(value))

    def forward(self, on=True):
        """Makes the host a router."""
        self.sysctl("net.ipv4.ip_forward", int(on))
        self.sysctl("net.ipv6.conf.all.forwarding", int(on))

    def nft(self, script):
        return self.run("nft", "-f", "-", input=script + "\n").stdout

    def drop(self, match=BFD_PACKETS, name="cut", family="inet", hook="prerouting"):
        """Silently drops arriving packets that fit an nftables match, until mend(name)."""
        self.nft(f"table {family} {name} {{\n chain {hook.split()[0]}_drops {{\n"
                 f" type filter hook {hook} priority -300\n {match} drop\n }}\n}}")
        self._tables.add((family, name))

    def mend(self, name="cut"):
        """Undoes every drop() of that name."""
        for table in [table for table in self._tables if table[1] == name]:
            self.nft("delete table %s %s" % table)
            self._tables.remove(table)


class Link:
    """A veth pair between hosts `a` and `b`.

    a_if and b_if name the interfaces: eth0 for a host's first link, then eth1.
    a_ip and a_ip6 end in 1; b_ip and b_ip6 end in 2.
    """

    def __init__(self, a, b, subnet):
        self.a, self.b = a, b
        self.a_if, self.b_if = next(a._interfaces), next(b._interfaces)
        self.a_ip, self.b_ip = (f"10.0.{subnet}.{n}" for n in (1, 2))
        self.a_ip6, self.b_ip6 = (str(ipaddress.ip_address(f"fd00:{subnet}::{n}")) for n in (1, 2))
        self._subnet = subnet
        self._ends = (a, self.a_if), (b, self.b_if)
        self.create()

    def create(self):
        """Makes the interfaces; after delete(), again with the same names and addresses."""
        # Fixed MAC addresses keep neighbour caches true. The kernel is slow to report the carrier
        # of a veth whose ifindex equals its peer's, so make both here and then move one.
        mac = f"02:00:00:00:{self._subnet:02x}"
        self.a.ip(f"link add {self.a_if} address {mac}:01 type veth peer far address {mac}:02",
                  f"link set far netns {self.b.pid} name {self.b_if}")
        self.a.add_addresses(self.a_if, f"{self.a_ip}/24", f"{self.a_ip6}/64")
        self.b.add_addresses(self.b_if, f"{self.b_ip}/24", f"{self.b_ip6}/64")
        for host, interface in self._ends:
            host.ip(f"link set {interface} up")
        for host, interface in self._ends:
            wait_for(lambda: "state UP" in host.ip(f"link show {interface}"), "the carrier")

    def delete(self):
        self.a.ip(f"link delete {self.a_if}")

    def cut(self, towards=None, match=BFD_PACKETS, on_wire=False):
        """Silently drops BFD packets, or those that fit an nftables match, until mend().

        Both ways, or only those going `towards` one host. The carrier stays up and senders get no
        error. A capture still sees the packets, unless on_wire drops them as they leave.
        """
        name = f"link{self._subnet}"
        for (sender, out), (receiver, into) in self._ends, self._ends[::-1]:
            if towards not in (None, receiver):
                continue
            if on_wire:
                sender.drop(match, name, "netdev", f"egress device {out}")
            else:
                receiver.drop(f"iifname {into} {match}", name)

    def mend(self):
        for host, _ in self._ends:
            host.mend(f"link{self._subnet}")
