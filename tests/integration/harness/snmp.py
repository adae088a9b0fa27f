"""Net-SNMP's real programs: snmpd as the AgentX master, snmptrapd, and the clients.

    traps = Snmptrapd(host)
    snmpd = Snmpd(host)
    agent = Agent(host, "bfd\\n peer 127.0.0.2\\n" + snmpd.agent_config())
    snmpd.wait_registered()
    assert snmpd.get("1.3.6.1.2.1.222.1.2.1.11.1") == 2

No MIB file is read. OIDs are numeric strings with no leading dot. Values are int for every numeric
type, bytes for OCTET STRING and BITS, str for OIDs and IpAddress, and None for noSuchObject and
noSuchInstance.
"""

import collections
import dataclasses
import re
import textwrap

from .process import Daemon
from .wait import wait_for

BFD_MIB = "1.3.6.1.2.1.222"
BFD_SESS_UP = f"{BFD_MIB}.0.1"
BFD_SESS_DOWN = f"{BFD_MIB}.0.2"
BFDMON_MIB = "1.3.6.1.4.1.8072.9999.9999.5880"
SYS_UP_TIME = "1.3.6.1.2.1.1.3.0"
SNMP_TRAP_OID = "1.3.6.1.6.3.1.1.4.1.0"

# Numeric OIDs, enumerations and time ticks, and every string in hexadecimal.
_OUTPUT = "-Onetx"
_VARBIND = re.compile(r"^\.([\d.]+) = (.*?)(?=^\.[\d.]+ = |\Z)", re.M | re.S)

Varbind = collections.namedtuple("Varbind", "oid type value")
Varbind.__doc__ = "`type` is Net-SNMP's word: INTEGER, Gauge32, Counter64, Timeticks, STRING..."


class SnmpError(Exception):
    """A request failed. The text is the client's, with the reason: notWritable, Timeout..."""


def _parse_value(text):
    if text.startswith("No Such"):
        return " ".join(text.split()[:3]), None
    if text == '""':
        return "STRING", b""
    if text.isdigit():
        return "Timeticks", int(text)
    kind, _, value = text.partition(": ")
    if kind == "Hex-STRING":
        return "STRING", bytes.fromhex(value)
    if kind in ("OID", "IpAddress"):
        return kind, value.lstrip(".")
    return kind, int(value)


def parse_varbinds(text):
    return [Varbind(oid, *_parse_value(value.strip())) for oid, value in _VARBIND.findall(text)
            if not value.startswith("No more variables")]


def _environment(directory):
    """Keeps Net-SNMP away from the machine's configuration, MIBs and state."""
    (directory / "cert_indexes").mkdir(parents=True, exist_ok=True)
    return {"MIBS": "", "MIBDIRS": directory, "SNMPCONFPATH": directory,
            "SNMP_PERSISTENT_DIR": directory}


class SnmpClient:
    """snmpget and its kin, run in a host. `auth` replaces the v2c community "private"."""

    def __init__(self, host, address="127.0.0.1:161", auth=("-v2c", "-c", "private")):
        self.host, self.address, self.auth = host, address, auth

    def snmp(self, tool, *args, options=(), timeout=10):
        """Runs a client, such as "snmpgetnext", and returns a list of Varbind."""
        done = self.host.run(tool, *self.auth, _OUTPUT, "-r0", f"-t{timeout}", *options,
                             self.address, *args, check=False,
                             env=_environment(self.host.lab.dir / "snmp-client"))
        if done.returncode != 0:
            raise SnmpError(done.stderr + done.stdout)
        return parse_varbinds(done.stdout)

    def get(self, oid):
        return self.snmp("snmpget", oid)[0].value

    def walk(self, oid, tool="snmpbulkwalk"):
        """{oid: value}, in the order of the walk."""
        return {each.oid: each.value for each in self.snmp(tool, oid) if each.value is not None}

    def set(self, *bindings):
        """One SET of (oid, snmpset's type letter, value) triples: set((oid, "i", 1))."""
        return self.snmp("snmpset", *(word for binding in bindings for word in binding),
                         options=["--"])

    def wait_registered(self):
        """Waits until BFD-STD-MIB answers."""
        wait_for(lambda: self.snmp("snmpget", f"{BFD_MIB}.1.1.1.0", timeout=1)[0].value,
                 "bfdAdminStatus to be served", ignore=SnmpError)


class _NetSnmpDaemon(Daemon):
    def __init__(self, host, program, config):
        super().__init__(host, program)
        self._program = program
        self.env = _environment(self.dir / "state")
        self.config_path = self.dir / f"{program}.conf"
        self.config_path.write_text(textwrap.dedent(config) + "\n")
        self._log_start = 0

    def start(self, wait=True, **options):
        self._log_start = len(self.log())
        return super().start(wait, **options)

    def command(self):
        return [self._program, "-f", "-Lo", "-C", "-c", self.config_path]

    def ready(self):
        return "NET-SNMP version" in self.log()[self._log_start:]


class Snmpd(_NetSnmpDaemon, SnmpClient):
    """snmpd as AgentX master at `agentx`, and a client of it. `config` adds to snmpd.conf.

    The communities are public and private. Traps go to a Snmptrapd in the same host.
    """

    def __init__(self, host, config="", *, port=161, trap_port=162, agentx=None, start=True):
        SnmpClient.__init__(self, host, f"127.0.0.1:{port}")
        super().__init__(host, "snmpd", config)
        self.agentx = agentx or str(self.dir / "agentx")
        with self.config_path.open("a") as file:
            file.write(textwrap.dedent(f"""\
                agentAddress udp:{self.address}
                rocommunity public
                rwcommunity private
                master agentx
                agentXSocket {self.agentx}
                agentXTimeout 10
                trap2sink 127.0.0.1:{trap_port} public
                dontLogTCPWrappersConnects yes
                """))
        if start:
            self.start()

    def command(self):
        return [*super().command(), "-I", "-smux"]

    def agent_config(self, *lines):
        """The `snmp` block that joins an agent to this master, with any more lines."""
        return "\n ".join(["\nsnmp", f"agentx {self.agentx}", *lines]) + "\n"


@dataclasses.dataclass
class Trap:
    """`varbinds` are those after sysUpTime and snmpTrapOID; `time` is the second of arrival."""

    oid: str
    uptime: int
    varbinds: list
    time: int

    def value(self, column):
        """The value of the first varbind at or under an OID."""
        return next(each.value for each in self.varbinds
                    if f"{each.oid}.".startswith(f"{column}."))


class Snmptrapd(_NetSnmpDaemon):
    """snmptrapd, accepting any community. `config` adds to snmptrapd.conf."""

    def __init__(self, host, config="", *, port=162, start=True):
        super().__init__(host, "snmptrapd", "disableAuthorization yes\n"
                         "[snmp] serverRecvBuf 4194304\n[snmptrapd]\n" + textwrap.dedent(config))
        self.address = f"127.0.0.1:{port}"
        if start:
            self.start()

    def command(self):
        return [*super().command(), "-n", "-X", _OUTPUT, "-F", r"TRAP %t\n%V\n%v\nEND\n",
                f"udp:{self.address}"]

    def traps(self, oid=None):
        """The traps so far, in order: all, or those whose snmpTrapOID is at or under `oid`."""
        found = []
        for time, text in re.findall(r"^TRAP (\d+)\n(.*?)^END$", self.log(), re.M | re.S):
            uptime, name, *rest = parse_varbinds(text)
            if oid is None or f"{name.value}.".startswith(f"{oid}."):
                found.append(Trap(name.value, uptime.value, rest, int(time)))
        return found

    def wait_traps(self, oid, count=1):
        """Waits for at least `count` such traps, and returns them all."""
        __tracebackhide__ = True
        wait_for(lambda: len(self.traps(oid)) >= count, f"{count} of trap {oid}")
        return self.traps(oid)
