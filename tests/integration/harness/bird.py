"""Bird: BIRD 2 as a BFD peer."""

from .process import Daemon
from .wait import wait_for


class Bird(Daemon):
    """BIRD with one BFD protocol, named bfd1.

    Each of `neighbors` is what follows "neighbor" in bird.conf: "10.0.0.1", or
    "10.0.1.2 local 10.0.0.1 multihop". `options` goes into both the interface and the multihop
    block: 'authentication keyed sha1; password "secret" { id 1; };'.
    """

    def __init__(self, host, neighbors=(), *, start=True, **settings):
        super().__init__(host, "bird")
        self.config_path = self.dir / "bird.conf"
        self.socket_path = self.dir / "bird.ctl"
        self.configure(neighbors, **settings)
        if start:
            self.start()

    def configure(self, neighbors, interval_ms=300, multiplier=5, options=""):
        """Writes the configuration, and has a running BIRD read it."""
        block = f"{{ interval {interval_ms} ms; multiplier {multiplier}; {options} }};"
        self.config_path.write_text("\n".join([
            "router id 192.0.2.1;",
            "log stderr all;",
            "protocol device {}",
            "protocol bfd bfd1 {",
            "debug { states, events };",
            f'interface "*" {block}',
            f"multihop {block}",
            *(f"neighbor {neighbor};" for neighbor in neighbors),
            "}\n"]))
        if self.running:
            reply = self.birdc("configure")
            assert "Reconfigur" in reply, reply

    def command(self):
        return ["bird", "-f", "-c", self.config_path, "-s", self.socket_path]

    def ready(self):
        return "up and running" in self.birdc("show status", check=False)

    def birdc(self, command, check=True):
        return self.host.run("birdc", "-s", self.socket_path, command, check=check).stdout

    def sessions(self):
        """{peer: state}, in the agent's words: admin-down, down, init, up."""
        states = {"AdminDown": "admin-down", "Down": "down", "Init": "init", "Up": "up"}
        rows = map(str.split, self.birdc("show bfd sessions").splitlines())
        return {row[0]: states[row[2]] for row in rows if len(row) > 2 and row[2] in states}

    def wait_state(self, peer, state):
        __tracebackhide__ = True
        wait_for(lambda: self.sessions().get(peer) == state, f"BIRD to have {peer} {state}")
