"""The history of a real agent, through restarts, crashes, locks and a full disk."""

import contextlib
import datetime
import errno
import itertools
import sqlite3
import threading
from pathlib import Path

import pytest

from api_support import agent_with_peer, idle_peers
from flapping import flap
from harness import Agent, Peer, Snmpd, Snmptrapd, wait_for
from harness.snmp import BFD_SESS_DOWN


def health(agent):
    return agent.status()["history"]


def wait_written(agent):
    wait_for(lambda: (now := health(agent))["writing"] and now["waiting"] == 0)


def stored_failures(agent):
    return agent.sql("SELECT count(*) FROM history WHERE cause = 'peer-down'")[0][0]


def availability(agent, session=1):
    return agent.get("/api/v1/availability", session=session)["availability"][0]


def indexes(agent):
    return {session["label"]: session["index"] for session in agent.sessions()}


@contextlib.contextmanager
def locked(agent, mode="NORMAL"):
    with contextlib.closing(sqlite3.connect(agent.db_path, 30, isolation_level=None)) as db:
        db.executescript(f"PRAGMA locking_mode = {mode}; BEGIN EXCLUSIVE")
        yield


def test_the_view_gives_sqlite3_the_words_of_the_api(link):
    agent, peer = agent_with_peer(link)
    flap(agent, peer, 1)
    agent.post("/api/v1/sessions/1/shutdown")
    agent.wait_state("core", "admin-down")

    def row(each):
        since_1970 = (datetime.datetime.fromisoformat(each["time"].rstrip("Z"))
                      - datetime.datetime(1970, 1, 1))
        values = [each["id"], since_1970 // datetime.timedelta(microseconds=1),
                  *map(each.get, ["session", "label", "peer", "from", "to", "diag", "cause"])]
        return "|".join(map(str, values))

    wait_for(lambda: agent.transitions()[-1]["cause"] == "admin")
    shown = link.a.run("sqlite3", "-readonly", "-header", agent.db_path, "SELECT * FROM history")
    assert shown.stdout.splitlines() == [
        "id|time_us|session|label|peer|from_state|to_state|diag|cause",
        *map(row, agent.transitions())]


def test_an_index_follows_its_session_through_restarts_and_reordered_files(host):
    def config(*numbers):
        return "bfd\n" + "".join(idle_peers(1, number) for number in numbers)

    agent = Agent(host, config(0, 1, 2))
    first = indexes(agent)
    agent.stop()
    agent.configure(config(3, 1, 0))
    agent.start()
    assert indexes(agent) == {"r0": first["r0"], "r1": first["r1"], "r3": 4}

    agent.transitions()
    agent.kill()
    agent.configure(config(4, 2, 3))
    agent.start()
    assert indexes(agent) == {"r2": first["r2"], "r3": 4, "r4": 5}


def test_a_deleted_session_keeps_its_history_and_its_index(link):
    agent = Agent(link.a)
    index = agent.post("/api/v1/sessions", {"peer": link.b_ip, "label": "core"})["index"]
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    flap(agent, peer, 2)
    agent.delete(f"/api/v1/sessions/{index}")
    agent.stop()
    agent.start()

    assert agent.post("/api/v1/sessions", {"peer": "10.0.0.3"})["index"] == index + 1
    rows = agent.transitions(session=index, cause="peer-down")
    assert [row["label"] for row in rows] == ["core", "core"]
    report = availability(agent, index)
    assert (report["deleted"], report["failures"], report["recoveries"]) == (True, 2, 2)


def test_kill_9_loses_nothing_committed_and_the_time_away_is_unmonitored(link):
    agent, peer = agent_with_peer(link)
    flap(agent, peer, 100)
    wait_for(lambda: stored_failures(agent) == 100)
    before = agent.transitions()
    agent.kill()
    agent.start()
    peer.bring_up()

    after = agent.transitions()
    assert after[:len(before)] == before
    assert after[len(before)]["id"] > before[-1]["id"]
    assert agent.sql("PRAGMA integrity_check") == [("ok",)]
    assert availability(agent)["failures"] == 100
    lane = agent.get("/api/v1/timeline", since=before[-1]["time"])["timeline"][0]["segments"]
    assert [each["condition"] for each in lane][-3:] == ["unmonitored", "starting", "up"]


def test_a_peers_admin_down_is_told_from_a_failure(link):
    agent, peer = agent_with_peer(link)
    peer.send(state="admin-down", diag=7)
    agent.wait_state("core", "down")
    peer.bring_up()

    assert [row["failure"] for row in agent.transitions(cause="peer-admin-down")] == [False]
    assert agent.session("core")["down_count"] == 0
    assert agent.get("/api/v1/incidents")["incidents"] == []
    report = availability(agent)
    assert (report["failures"], report["down_us"], report["availability"]) == (0, 0, 1)
    assert report["maintenance_us"] > 0


def test_an_incident_names_the_link_that_its_sessions_share(link):
    far = ["10.0.0.2", "10.0.0.3", "10.0.0.4"]
    link.b.add_addresses("eth0", *(f"{address}/24" for address in far[1:]))
    agent = Agent(link.a, "bfd\n" + "".join(f" peer {address}\n" for address in far))
    peers = [Peer(link.b, address, link.a_ip) for address in far]
    for peer in peers:
        peer.bring_up()
    with agent.paused():
        for peer in peers:
            peer.send(state="down", diag=1)
    wait_for(lambda: stored_failures(agent) == 3)

    incident, = agent.get("/api/v1/incidents")["incidents"]
    assert [incident[key] for key in ("session_count", "interface", "cause")] == [
        3, "eth0", "peer-down"]


def test_a_lock_and_1000_flaps_stop_no_session_or_trap_and_lose_nothing(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = agent_with_peer(link, f" peer {link.b_ip6}\n  label calm", snmpd.agent_config())
    calm = Peer(link.b, link.b_ip6, link.a_ip6)
    calm.bring_up()
    snmpd.wait_registered()
    wait_written(agent)

    with calm.running(), locked(agent):
        flap(agent, peer, 1000)
        traps.wait_traps(BFD_SESS_DOWN)
        wait_for(lambda: "locked by another program" in (health(agent)["problem"] or ""))
        wait_for(lambda: health(agent)["waiting"] == 2000)
        assert agent.transitions(cause="peer-down") == []
    wait_written(agent)

    rows = agent.transitions(session=1)[-2000:]
    assert [row["to"] for row in rows] == ["down", "up"] * 1000
    assert health(agent)["lost"] == 0
    assert agent.session("core")["flapping"]
    assert [agent.session("calm")[key] for key in ("state", "down_count")] == ["up", 0]


@pytest.mark.parametrize("mode", ["NORMAL", "EXCLUSIVE"])
def test_the_agent_starts_on_a_locked_database(link, mode):
    agent, peer = agent_with_peer(link)
    flap(agent, peer, 1)
    agent.stop()
    agent.configure(f"bfd\n{idle_peers(1)} peer {link.b_ip}\n  label core\n")
    with locked(agent, mode):
        agent.start()
        assert indexes(agent) == {"core": 1, "r0": 2}
        peer.bring_up()
        flap(agent, peer, 2)
    wait_written(agent)
    assert stored_failures(agent) == 3


def test_kill_9_while_locked_leaves_a_gap_with_its_size(link):
    agent, peer = agent_with_peer(link)
    wait_written(agent)
    with locked(agent):
        flap(agent, peer, 10)
        wait_for(lambda: (agent.state_dir / "history.marks").read_text().endswith("020\n"))
        last = agent.status()["last_transition"]
        agent.kill()
    agent.start()
    peer.bring_up()

    assert [gap["lost"] for gap in agent.get("/api/v1/timeline")["gaps"]] == [20]
    assert agent.transitions()[-1]["id"] > last


class SmallDisk:
    """A tmpfs of 4 MB as an agent's state folder, in a mount namespace of its own."""

    def __init__(self, agent):
        agent.state_dir.mkdir()
        holder = agent.host.spawn(
            "unshare", "--mount", "sh", "-c",
            'mount -t tmpfs -o size=4m tmpfs "$0" && touch "$0/ballast" && exec sleep infinity',
            agent.state_dir)
        self.ballast = Path(f"/proc/{holder.pid}/root{agent.state_dir}/ballast")
        wait_for(self.ballast.exists)
        agent.wrapper = ["nsenter", "--mount", "--target", holder.pid]

    def fill(self):
        with self.ballast.open("ab", 0) as file, pytest.raises(OSError) as full:
            while True:
                file.write(bytes(4096))
        assert full.value.errno == errno.ENOSPC

    def free(self):
        self.ballast.write_bytes(b"")


@pytest.mark.parametrize("since", ["the first start", "a later start", "after the start"])
def test_transitions_wait_while_the_disk_is_full(link, since):
    agent = Agent(link.a, f"bfd\n peer {link.b_ip}\n  label core\n", start=False)
    disk = SmallDisk(agent)
    if since != "the first start":
        agent.start()
        wait_written(agent)
    if since == "a later start":
        agent.stop()
    disk.fill()
    if not agent.running:
        agent.start()
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()

    # The write-ahead log may have room left from before, and gains some each time it starts over.
    flaps = 0
    while (seen := health(agent))["writing"] or flaps == 0:
        assert flaps < 20000
        flap(agent, peer, 200)
        flaps += 200
    assert "the disk is full" in seen["problem"]

    disk.free()
    wait_written(agent)
    assert len(agent.transitions(cause="peer-down")) == flaps
    assert (health(agent)["lost"], health(agent)["set_aside"]) == (0, None)


def test_a_backup_made_amid_flaps_is_whole_and_can_be_restored(link):
    agent, peer = agent_with_peer(link)
    flap(agent, peer, 100)
    copy, done = agent.dir / "copy.db", threading.Event()

    def keep_flapping():
        for state in itertools.takewhile(lambda _: not done.wait(0.001),
                                         itertools.cycle(["down", "init"])):
            peer.send(state=state, diag=1)

    thread = threading.Thread(target=keep_flapping)
    thread.start()
    try:
        agent.ctl("backup", copy)
    finally:
        done.set()
        thread.join()
    agent.stop()

    copy.replace(agent.db_path)
    assert agent.sql("PRAGMA integrity_check") == [("ok",)]
    (count, last), = agent.sql("SELECT count(*), max(id) FROM history")
    assert count == last >= 200
    agent.start()
    assert availability(agent)["failures"] == stored_failures(agent) >= 100


def test_a_corrupt_file_is_set_aside_and_the_status_says_where(host):
    agent = Agent(host, f"bfd\n{idle_peers(1)}")
    agent.stop()
    agent.db_path.write_bytes(b"not a database" * 1000)
    agent.start()

    assert (agent.state_dir / health(agent)["set_aside"]).read_bytes() == b"not a database" * 1000
    assert indexes(agent) == {"r0": 2}
    assert agent.transitions() == []


def test_a_second_agent_and_a_newer_file_are_refused(host):
    agent = Agent(host)
    second = agent.run()
    assert (second.returncode, "in use by another bfdmond" in second.stderr) == (1, True)
    assert agent.transitions() == []
    agent.stop()

    host.run("sqlite3", agent.db_path, "PRAGMA user_version = 99")
    older = agent.run()
    assert (older.returncode, "newer version of bfdmon" in older.stderr) == (1, True)


def test_retention_from_a_reload_keeps_the_state_of_a_quiet_session(link):
    agent, peer = agent_with_peer(link)
    flap(agent, peer, 3)
    assert agent.transitions()
    agent.reload(agent.config_path.read_text() + "history\n retention 1s\n")
    wait_for(lambda: agent.transitions() == [])
    report = availability(agent)
    assert (report["availability"], report["failures"]) == (1, 0)
