"""A small site, and the things that go wrong with it, for the dashboard to show."""

from harness import Agent, Peer, wait_for

URL = "http://127.0.0.1:8784/"
HOSTNAME = "edge-1"
NAMED = ["unshare", "--uts", "sh", "-c", f'hostname {HOSTNAME} && exec "$@"', "sh"]

# Only the paths that are to fail have a detection time which a loaded machine could miss.
NEAR = """
bfd
 profile steady
  detect-multiplier 100
 peer 10.0.0.2 local-address 10.0.0.1
  label core-1
  description Uplink to the core, port 7
  profile steady
 peer fd00::2
  label core-1-v6
  profile steady
 peer 10.0.0.3 local-address 10.0.0.1
  label transit-a
  description Circuit 4471, to the exchange
  profile steady
 peer 10.0.0.4 local-address 10.0.0.1
  label transit-b
  profile steady
 peer 10.0.1.2
  label metro-east
  profile steady
 peer fd00:1::2
  label metro-east-v6
  profile steady
 peer 10.0.2.2
  label branch-lyon
 peer 10.0.2.3
  label dc-north
 peer 10.0.2.4
  label spare
  shutdown
observe
 interface eth0
 peer 10.0.2.5
  label reflector
"""
CORE = """
bfd
 profile steady
  detect-multiplier 100
 peer 10.0.0.1 local-address 10.0.0.2
  profile steady
 peer fd00::1
  profile steady
 peer 10.0.0.1 local-address 10.0.0.3
  label transit-a
  detect-multiplier 5
 peer 10.0.0.1 local-address 10.0.0.4
  label transit-b
  profile steady
 peer 10.0.2.5 multihop local-address 10.0.0.2
  profile steady
"""
METRO = """
bfd
 peer 10.0.1.1
  detect-multiplier 5
 peer fd00:1::1
  detect-multiplier 5
"""
BRANCH = """
bfd
 listen 10.0.2.5
 peer 10.0.0.2 multihop local-address 10.0.2.5
  detect-multiplier 100
"""


def add_a_peer_one_hop_too_far(branch):
    """Proxy ARP makes it look like a neighbour, so only its TTL gives it away."""
    north = branch.b.lab.link(branch.b, branch.b.lab.host("north"))
    north.b.add_addresses("eth0", "10.0.2.3/24")
    branch.b.forward()
    branch.b.ip(f"route add 10.0.2.3 via {north.b_ip}")
    branch.b.sysctl("net.ipv4.conf.all.proxy_arp", 1)
    Agent(north.b, "bfd\n peer 10.0.2.1 local-address 10.0.2.3\n")


class Site:
    """An agent in `host` with ten sessions. `more` ends its configuration.

    eth0 leads to the core, eth1 to the metro ring and eth2 to a branch, each with an agent of its
    own. A session between the core and the branch is observed as it passes. All come Up but for
    spare, which is shut down, and dc-north, whose packets arrive with TTL 254.
    """

    def __init__(self, host, more=""):
        lab = host.lab
        self.core, self.metro, branch = (
            lab.link(host, lab.host(name)) for name in ("core", "metro", "branch"))
        host.forward()
        self.core.b.add_addresses("eth0", "10.0.0.3/24", "10.0.0.4/24")
        branch.b.add_addresses("eth0", "10.0.2.5/24")
        for link in self.core, branch:
            link.b.ip(f"route add default via {link.a_ip}")
        self.metro.b.sysctl("net.ipv6.conf.eth0.keep_addr_on_down", 1)
        add_a_peer_one_hop_too_far(branch)
        self.agent = Agent(host, NEAR + more, wrapper=NAMED)
        self.far = Agent(self.core.b, CORE)
        Agent(self.metro.b, METRO)
        Agent(branch.b, BRANCH)
        self.lyon = Peer(branch.b, branch.b_ip, branch.a_ip, multiplier=255, tx_us=10_000_000)
        self.lyon.bring_up()
        self.agent.wait_all_up(8)
        wait_for(lambda: self.agent.session("dc-north")["drops"]["ttl"])

    def _wait_fast(self, *labels):
        for label in labels:
            wait_for(lambda: self.agent.session(label)["detect_time_us"] == 1_500_000)

    def flap(self, meanwhile=lambda: None):
        self.lyon.send(state="down", diag=1)
        self.agent.wait_state("branch-lyon", "down")
        meanwhile()
        self.lyon.bring_up()

    def lose_carrier(self, meanwhile=lambda: None):
        labels = "metro-east", "metro-east-v6"
        self._wait_fast(*labels)
        self.metro.b.ip("link set eth0 down")
        for label in labels:
            self.agent.wait_state(label, "down")
        meanwhile()
        self.metro.b.ip("link set eth0 up")
        for label in labels:
            self.agent.wait_state(label, "up")

    def cut(self):
        self._wait_fast("transit-a")
        self.core.cut(match="ip saddr . ip daddr { 10.0.0.1 . 10.0.0.3, 10.0.0.3 . 10.0.0.1 }")
        self.agent.wait_state("transit-a", "down")

    def maintain(self):
        self.far.ctl("shutdown", "transit-b")
        self.agent.wait_state("transit-b", "down")
