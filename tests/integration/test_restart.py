"""bfdmonctl restart: a new binary takes over, and nobody notices."""

import contextlib
import os
import sqlite3
import time
from pathlib import Path

import pytest

from harness import BUILD, Agent, Bird, Peer, Snmpd, Snmptrapd, holds, wait_for
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFD_SESS_UP

FAST = "  transmit-interval 50\n  receive-interval 50\n  detect-multiplier 10\n"
CHAIN = "key chain k\n key 1\n  key-string secret\n  cryptographic-algorithm {}\n"
CARRIED = ("index", "state", "discriminator", "remote_discriminator", "tx_interval_us",
           "detect_time_us", "up_count", "down_count", "since")


def binary(*replacements):
    """The agent's program with some bytes replaced: another release, or a broken one."""
    program = (BUILD / "bfdmond").read_bytes()
    for old, new in replacements:
        assert old in program and len(old) == len(new)
        program = program.replace(old, new)
    return program


def install(agent, program):
    """Replaces the program as a package manager does."""
    fresh = agent.dir / "bfdmond.new"
    fresh.write_bytes(program)
    fresh.chmod(0o755)
    agent.program = fresh.replace(agent.dir / "bfdmond")


def installed_agent(host, config):
    agent = Agent(host, config, start=False)
    install(agent, binary())
    return agent.start()


def descriptors(agent):
    return len(os.listdir(f"/proc/{agent.pid}/fd"))


def children(agent):
    return Path(f"/proc/{agent.pid}/task/{agent.pid}/children").read_text().split()


class Watch:
    """An agent that is Up with BIRD at 50 ms, and what must not change."""

    def __init__(self, link, config="", options=""):
        self.config = f"bfd\n peer {link.b_ip}\n{FAST}{config}"
        self.agent = installed_agent(link.a, self.config)
        self.bird = Bird(link.b, [link.a_ip], interval_ms=50, multiplier=10, options=options)
        self.peer = link.b_ip
        wait_for(lambda: self.agent.session(self.peer)["detect_time_us"] == 500_000)
        wait_for(lambda: self.agent.session(self.peer)["tx_interval_us"] == 50_000)
        self.session = self.agent.wait_state(self.peer, "up")
        self.history = self.transitions()

    def transitions(self):
        return wait_for(lambda: self.agent.transitions(session=self.session["index"]))

    def assert_undisturbed(self):
        start = self.agent.session(self.peer)["packets_in"]
        # More than a detection time at either end.
        wait_for(lambda: self.agent.session(self.peer)["packets_in"] > start + 15)
        session = self.agent.session(self.peer)
        assert {key: session[key] for key in CARRIED} == {key: self.session[key] for key in CARRIED}
        assert session["drops"] == self.session["drops"]
        assert self.transitions() == self.history
        assert "to Up" in self.bird.log() and "from Up" not in self.bird.log()


@pytest.mark.parametrize("algorithm", [None, "meticulous-keyed-sha1", "keyed-md5"])
def test_bird_sees_no_flap_through_an_upgrade(link, algorithm):
    watch = Watch(link) if algorithm is None else Watch(
        link, "  authentication key-chain k\n" + CHAIN.format(algorithm),
        f'authentication {algorithm.replace("-", " ")}; password "secret" {{ id 1; }};')
    agent, version = watch.agent, watch.agent.status()["version"]
    install(agent, binary((version.encode() + b"\0", b"9" * len(version) + b"\0")))
    for _ in range(3):
        agent.ctl("restart")
    assert agent.status()["version"] == "9" * len(version)
    assert agent.running and not children(agent)
    watch.assert_undisturbed()
    assert "Bad packet" not in watch.bird.log()

    link.cut()
    assert agent.wait_state(link.b_ip, "down")["diag"] == "control-expiry"


def test_restarts_keep_the_source_port_and_leak_no_descriptor(link):
    agent = installed_agent(link.a, f"bfd\n peer {link.b_ip6}\n")
    peer = Peer(link.b, link.b_ip6, link.a_ip6)
    peer.bring_up()
    agent.ctl("restart")
    before = descriptors(agent)
    with peer.running():
        for _ in range(5):
            agent.ctl("restart")
        seen = len(peer.received)
        wait_for(lambda: len(peer.received) > seen + 1)
    wait_for(lambda: descriptors(agent) <= before)
    assert len({(packet.source_port, packet.my_discriminator) for packet in peer.received}) == 1
    assert peer.received[-1].state == "up"


def test_a_restart_is_no_gap_in_availability(link):
    watch = Watch(link)
    since = watch.agent.status()["now"]
    watch.agent.ctl("restart")
    watch.assert_undisturbed()
    row, = watch.agent.get("/api/v1/availability", since=since)["availability"]
    assert row["up_us"] > 0 and row["unmonitored_us"] == row["down_us"] == 0


def test_a_restart_applies_the_file_and_keeps_what_was_made_at_run_time(link):
    watch = Watch(link)
    made = watch.agent.post("/api/v1/sessions", {"peer": "10.0.0.8"})
    watch.agent.configure(watch.config + " peer 10.0.0.9\n")
    watch.agent.ctl("restart")
    assert watch.agent.session("10.0.0.8")["discriminator"] == made["discriminator"]
    assert watch.agent.session("10.0.0.9")
    watch.assert_undisturbed()


def test_an_observed_session_keeps_its_index_and_shows_no_transition(link):
    Bird(link.a, [link.b_ip])
    Bird(link.b, [link.a_ip]).wait_state(link.a_ip, "up")
    agent = installed_agent(link.a, "observe\n interface eth0\n")
    before, history = agent.wait_state(link.b_ip, "up"), agent.status()["last_transition"]
    agent.ctl("restart")
    assert agent.wait_state(link.b_ip, "up")["index"] == before["index"]
    assert agent.status()["last_transition"] == history


def test_a_file_that_only_the_new_binary_understands_is_taken(link):
    watch = Watch(link)
    install(watch.agent, binary((b"hook-timeout\0", b"hook-newword\0")))
    watch.agent.configure(watch.config + "hook-newword 5s\n")
    watch.agent.ctl("restart")
    assert watch.agent.status()["config"]["error"] is None
    watch.assert_undisturbed()


def slow_start(agent):
    """Installs a program that passes its trial, and then waits until the returned file exists."""
    go = agent.dir / "go"
    install(agent, f"""#!/bin/bash
        case $1 in --check*) ;; *)
            touch {go}.waiting
            until [ -e {go} ]; do sleep 0.05; done ;;
        esac
        exec {BUILD}/bfdmond "$@"
        """.encode())
    agent.post("/api/v1/restart")
    wait_for(go.with_suffix(".waiting").exists)
    return go


def test_sessions_run_and_are_reported_while_the_new_binary_starts(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    watch = Watch(link, snmpd.agent_config())
    traps.wait_traps(BFD_SESS_UP)
    go = slow_start(watch.agent)
    holds(lambda: "from Up" not in watch.bird.log(), 1)
    cut_at = time.time()
    link.cut(towards=link.a)
    watch.bird.wait_log("from Up to Down")
    link.mend()
    watch.bird.wait_state(link.a_ip, "up")
    mended_at = time.time()
    go.touch()
    watch.agent.wait_ready()
    (time_us, cause), = wait_for(
        lambda: watch.agent.sql("SELECT time_us, cause FROM history WHERE from_state = 'up'"))
    assert cause == "timeout" and cut_at < time_us / 1e6 < mended_at
    assert watch.agent.wait_state(link.b_ip, "up")["down_count"] == 1
    assert [trap.oid for trap in traps.wait_traps(BFD_MIB, 3)] == [
        BFD_SESS_UP, BFD_SESS_DOWN, BFD_SESS_UP]
    assert snmpd.get(f"{BFD_MIB}.1.2.1.11.1") == 4


def test_peers_hear_admin_down_if_the_agent_dies_in_a_restart(link):
    agent = installed_agent(link.a, f"bfd\n peer {link.b_ip}\n")
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    slow_start(agent)
    agent.kill()
    peer.expect(lambda packet: packet.state == "admin-down")


def test_what_cannot_work_is_refused_with_the_reason(link):
    watch = Watch(link)
    agent, started = watch.agent, watch.agent.status()["started"]

    def refused(reason):
        done = agent.ctl("restart", check=False)
        assert done.returncode != 0 and reason in done.stderr
        agent.wait_log(f"no restart.*{reason}")

    for program, reason in [(b"not a program", "Exec format error"),
                            (Path("/bin/true").read_bytes(), "does not answer as bfdmond does"),
                            (b"#!/bin/sh\nkill -SEGV $$\n", "Segmentation fault"),
                            (b"#!/bin/sh\necho no libsnmp.so.99; exit 127", "libsnmp.so.99")]:
        install(agent, program)
        refused(reason)
    agent.program.unlink()
    refused("No such file")

    install(agent, binary())
    agent.configure(watch.config + "  recieve-interval 5\n")
    refused("bfdmond.conf:6")
    link.a.socket().bind(("0.0.0.0", 4784))
    agent.configure(watch.config + " peer 10.9.9.9 multihop\n")
    refused("4784")
    assert agent.status()["started"] == started
    watch.assert_undisturbed()


def test_a_restart_that_would_lose_history_is_refused(host):
    agent = installed_agent(host, "bfd\n peer 127.0.0.2\n")
    with contextlib.closing(sqlite3.connect(agent.db_path, 30, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        agent.ctl("shutdown", "1")
        assert "would be lost" in agent.ctl("restart", check=False).stderr
    agent.ctl("restart")
    assert [each["to"] for each in agent.transitions()] == ["admin-down"]


@pytest.mark.parametrize("fault", ["before the sessions move", "after", "at exec"])
def test_a_binary_that_passes_its_trial_and_cannot_start_gives_way(link, fault):
    watch = Watch(link)
    agent = watch.agent
    if fault == "before the sessions move":
        install(agent, binary((b"%s/runtime.json", b"%s/history.db\0\0")))
        reason = "history.db"
    elif fault == "after":
        # Its web server calls the wrong function of the C library.
        install(agent, binary((b"listen\0", b"fchdir\0")))
        reason = "Not a directory"
    else:
        install(agent, f'#!/bin/sh\nrm "$0"\nexec {BUILD}/bfdmond "$@"\n'.encode())
        reason = "No such file"
    done = agent.ctl("restart", check=False)
    assert done.returncode != 0 and reason in done.stderr
    assert reason in agent.status()["config"]["error"]
    assert Path(f"/proc/{agent.pid}/comm").read_text() == "bfdmond\n"
    watch.assert_undisturbed()

    install(agent, binary())
    agent.ctl("restart")
    assert agent.status()["config"]["error"] is None
    watch.assert_undisturbed()
