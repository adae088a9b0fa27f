"""What the tests of bfdmonctl share: its tables, and an agent whose sessions the test moves."""

import re

from .agent import Agent
from .paths import BUILD
from .peer import Peer
from .wait import wait_for

BFDMONCTL = BUILD / "bfdmonctl"
CONFIG = """
bfd
 peer 10.0.0.2
  label core-1
  description Uplink to the core
 peer fd00::2
"""


def read_table(text):
    """The lines from a table's titles to the next blank line, as a list of {title: cell}."""
    block = re.search(r"^ *[A-Z]+  +[A-Z ]+\n(.+\n)*", text, re.M).group()
    titles, *rows = (re.split(r"  +", line.strip()) for line in block.splitlines())
    return [dict(zip(titles, row)) for row in rows]


class Stage:
    """`agent` has session 1, core-1, which is Up with `peer`, and session 2, which never is."""

    def __init__(self, link, config=CONFIG):
        self.agent = Agent(link.a, config)
        self.peer = Peer(link.b, link.b_ip, link.a_ip)
        self.peer.bring_up()

    def fail(self):
        """The peer declares session 1 Down."""
        self.peer.send(state="down")
        wait_for(lambda: self.agent.session(1)["state"] != "up")

    def flap(self, times=1):
        for _ in range(times):
            self.fail()
            self.peer.bring_up()

    def settle(self):
        """Waits until the reports have every transition."""
        wait_for(lambda: self.agent.sql("SELECT max(id) FROM history")
                 == [(self.agent.status()["last_transition"],)])
