"""The history through the API: reports, exports, the backup and live events."""

import contextlib
import csv
import io
import signal
import sqlite3
from datetime import datetime

from api_support import Events, agent_with_peer, fail_once, idle_peers, refusal
from harness import Agent, wait_for


def ids(rows):
    return [int(row["id"]) for row in rows]


def export(agent, name):
    return list(csv.DictReader(io.StringIO(agent.request("GET", f"/api/v1/{name}").text)))


def toggle_all(agent, count, times):
    """Makes `count` transitions, `times` times over."""
    for turn in range(times):
        agent.reload("bfd\n" + idle_peers(count).replace(
            "passive-mode", "passive-mode" + "\n  shutdown" * (turn % 2 == 0)))


def test_transitions_are_filtered_ordered_and_paged(link):
    agent, peer = agent_with_peer(link, " peer 10.0.0.7")
    fail_once(agent, peer)
    agent.post("/api/v1/sessions/2/shutdown")
    everything = agent.transitions()
    assert ids(everything) == [row[0] for row in agent.sql("SELECT id FROM history ORDER BY id")]
    assert agent.transitions(limit=2) == everything
    assert agent.transitions(limit=2, order="desc") == everything[::-1]
    assert agent.transitions(session=2) == everything[-1:]

    failure, shutdown = agent.transitions(cause="peer-down,admin")
    assert (failure["label"], failure["interface"], failure["failure"]) == ("core", "eth0", True)
    assert failure["evidence"]["remote_diag"] == "control-expiry"
    assert (shutdown["failure"], shutdown["evidence"]) == (False, None)
    assert agent.transitions(incident=failure["incident"]) == [failure]
    at = everything.index(failure)
    assert agent.transitions(since=failure["time"]) == everything[at:]
    assert agent.transitions(until=failure["time"]) == everything[:at]
    assert agent.transitions(since="1h") == agent.transitions(since="2001-01-01") == everything
    assert agent.transitions(until="1h") == []
    for query in "since=yesterday", "since=2027-02-30", "since=1h&until=2h":
        assert "since" in refusal(agent.request("GET", "/api/v1/transitions?" + query), 400)


def test_the_reports_agree_about_one_failure(link):
    agent, peer = agent_with_peer(link, " peer 10.0.0.7\n  shutdown")
    fail_once(agent, peer)
    failure, = agent.transitions(cause="peer-down")
    recovery = agent.transitions(session=1)[-1]

    shut, core = agent.get("/api/v1/availability", session="2,1,99")["availability"]
    assert (shut["availability"], shut["mean_recovery_us"]) == (None, None)
    assert (core["label"], core["failures"], core["recoveries"]) == ("core", 1, 1)
    assert sum(core[f"{name}_us"] for name in (
        "up", "down", "maintenance", "unmonitored", "starting")) == 86400_000_000
    assert abs(core["availability"] - core["up_us"] / (core["up_us"] + core["down_us"])) < 1e-9

    lane, = agent.get("/api/v1/timeline", session=1)["timeline"]
    down, = (each for each in lane["segments"] if each["condition"] == "down")
    assert down["cause"] == "peer-down"
    # A lane is measured on the monotonic clock, which is not read at the same instant.
    for edge, transition in ("start", failure), ("end", recovery):
        apart = datetime.fromisoformat(down[edge]) - datetime.fromisoformat(transition["time"])
        assert abs(apart.total_seconds()) < 0.05
    coarse = agent.get("/api/v1/timeline", session=1, buckets=10)
    assert len(coarse["timeline"][0]["segments"]) < len(lane["segments"])

    incident, = agent.get("/api/v1/incidents")["incidents"]
    assert (incident["id"], incident["interface"]) == (failure["id"], "eth0")
    assert incident["sessions"] == [
        {"session": 1, "label": "core", "peer": link.b_ip, "deleted": False}]


def test_an_export_holds_every_row_of_every_page(host):
    agent = Agent(host, "bfd\n" + idle_peers(1200))
    toggle_all(agent, 1200, 2)
    wait_for(lambda: agent.status()["history"]["committed"] == 2400)
    assert ids(export(agent, "transitions?format=csv")) == list(range(1, 2401))
    assert ids(export(agent, "transitions?format=csv&order=desc&limit=2")) == [2400, 2399]
    assert len({row["session"] for row in export(agent, "availability?format=csv")}) == 1200


def test_a_backup_is_a_whole_database_and_leaves_no_file(lab, link):
    agent, _ = agent_with_peer(link)
    (agent.state_dir / "backup.tmp").write_text("left by a crash")
    copy = lab.dir / "copy.db"
    copy.write_bytes(agent.request("GET", "/api/v1/backup").body)
    with contextlib.closing(sqlite3.connect(copy)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT label FROM history WHERE to_state = 'up'").fetchall() == [
            ("core",)]
    assert not list(agent.state_dir.glob("backup*"))


def test_events_are_live_filtered_and_resumable(host):
    agent = Agent(host, "bfd\n" + idle_peers(2))
    agent.post("/api/v1/sessions/1/shutdown")
    first, = agent.transitions()
    live, second_only = Events(agent), Events(agent, "?session=2")
    beyond = Events(agent, headers={"Last-Event-ID": "999999"})
    agent.post("/api/v1/sessions/1/enable")
    agent.post("/api/v1/sessions/2/shutdown")
    later = [("message", {**each, "lasted_us": None}) for each in agent.transitions()[1:]]
    assert [live.next(), live.next()] == later
    assert live.last_id == later[1][1]["id"]
    assert second_only.next() == later[1]
    assert beyond.next() == later[0]
    assert Events(agent, "?after=0").next()[1]["id"] == first["id"]
    assert Events(agent, "?after=0", {"Last-Event-ID": str(first["id"])}).next() == later[0]
    assert "Last-Event-ID" in refusal(
        agent.request("GET", "/api/v1/events", headers={"Last-Event-ID": "x"}), 400)


def test_a_stream_ends_with_every_transition_of_the_stop(host):
    agent = Agent(host, "bfd\n" + idle_peers(300))
    events = Events(agent)
    agent.signal(signal.SIGTERM)
    assert [data["cause"] for _, data in iter(events.next, None)] == ["agent-stop"] * 300
    assert agent.wait_exit() == 0


def test_a_slow_consumer_is_told_how_many_events_it_missed(host):
    count, times = 2000, 42
    agent = Agent(host, "bfd\n" + idle_peers(count), args=["--log-level", "warning"])
    slow = Events(agent)
    toggle_all(agent, count, times)
    wait_for(lambda: agent.status()["history"]["committed"] == count * times)
    expected, missed = 1, 0
    while not missed or expected <= missed + 2000:
        name, data = slow.next()
        if name == "missed":
            missed += data["missed"]
            expected += data["missed"]
        else:
            assert data["id"] == expected < count * times
            expected += 1
