"""bfdmonctl's commands that change something: sessions, the agent, or a backup's file."""

import contextlib
import json
import shutil
import sqlite3

import pytest

from harness import BUILD, Agent, Peer, wait_for
from harness.client import CONFIG, Stage, read_table


def failure(agent, *args):
    done = agent.ctl(*args, check=False)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def test_add_passes_every_option_to_the_session(link):
    agent = Agent(link.a, """
        bfd
         profile slow
        key chain keys
         key 1
          key-string secret
          cryptographic-algorithm keyed-sha1
        """)
    made = agent.ctl_json(
        "add", "10.0.0.2", "--interface", "eth0", "--label", 'é "1"', "--description", "a b",
        "--profile", "slow", "--transmit-interval", "3.3", "--receive-interval", "50ms",
        "--detect-multiplier", "5", "--key-chain", "keys", "--passive-mode", "--demand-mode",
        "--demand-poll-interval", "2000", "--echo-mode", "--echo-transmit-interval", "70",
        "--echo-receive-interval", "0", "--echo-source-address", "10.0.0.1", "--shutdown")
    assert (made["label"], made["description"], made["origin"]) == ('é "1"', "a b", "api")
    assert made["settings"] == {
        "admin": "shutdown", "profile": "slow", "key_chain": "keys", "transmit_interval_us": 3300,
        "receive_interval_us": 50_000, "detect_multiplier": 5, "minimum_ttl": 255, "passive": True,
        "demand": True, "echo": True}

    done = agent.ctl("add", "fd00::9", "--multihop", "--local-address", "fd00::1", "--vrf", "red",
                     "--minimum-ttl", "250")
    assert done.stdout == "Added session 2 (fd00::9).\n"
    made = agent.session(2)
    assert (made["multihop"], made["vrf"], made["settings"]["minimum_ttl"]) == (True, "red", 250)


def test_a_refused_add_says_why_and_makes_nothing(link):
    agent = Agent(link.a, CONFIG)
    assert "already" in failure(agent, "add", "10.0.0.2")
    assert "address" in failure(agent, "add", "router.example")
    assert "absent" in failure(agent, "add", "10.0.0.3", "--profile", "absent")
    assert "not UTF-8" in failure(agent, "add", "10.0.0.3", "--label", "\udcff")
    refused = agent.ctl("--json", "add", "10.0.0.2", check=False)
    assert json.loads(refused.stdout)["error"] in refused.stderr
    assert len(agent.sessions()) == 2


def test_delete_keeps_the_history_and_refuses_a_session_of_the_file(link):
    agent = Agent(link.a, CONFIG)
    agent.ctl("add", "10.0.0.3", "--label", "spare")
    assert agent.ctl("delete", "spare").stdout == "Deleted session 3 (spare, 10.0.0.3).\n"
    wait_for(lambda: agent.transitions(session=3))
    assert read_table(agent.ctl("history", "3").stdout)[0]["SESSION"] == "spare"
    assert "was deleted" in failure(agent, "session", "3")
    assert "configuration file" in failure(agent, "delete", "core-1")
    assert len(agent.sessions()) == 2


def test_shutdown_and_enable_reach_the_peer(link):
    stage = Stage(link)
    assert stage.agent.ctl("shutdown", "core-1").stdout.startswith("Shut down session 1")
    stage.peer.expect(lambda packet: packet.state == "admin-down")
    assert stage.agent.ctl_json("enable", "10.0.0.2")["settings"]["admin"] == "enabled"
    stage.peer.expect(lambda packet: packet.state == "down")


def test_poll_waits_for_the_peers_answer_or_for_the_failure(link):
    agent = Agent(link.a, "bfd\n peer 10.0.0.2\n  demand-mode\n  demand poll-interval disabled\n"
                          "  detect-multiplier 10\n")
    assert "not Up" in failure(agent, "poll", "1")
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    with peer.running():
        wait_for(lambda: agent.session(1)["local_end"]["demand"])
        wait_for(lambda: not agent.session(1)["polling"])
        before = len(peer.received)
        assert "The peer answered" in agent.ctl("poll", "1").stdout
        assert any(packet.poll for packet in peer.received[before:])
    assert "did not answer the Poll of session 1 (10.0.0.2), which went Down" in failure(
        agent, "poll", "1")


@pytest.mark.parametrize("command", ["reload", "restart"])
def test_a_good_file_is_applied_and_a_bad_one_has_each_mistake_listed(link, command):
    agent = Agent(link.a, CONFIG)
    started = agent.status()["started"]
    agent.configure("bfd\n peer 10.0.0.2\n  recieve-interval 50\n  detect-multiplier 0\n")
    said = failure(agent, command)
    assert "bfdmond.conf:3: " in said and "bfdmond.conf:4: " in said
    assert (agent.status()["started"], len(agent.sessions())) == (started, 2)

    agent.configure(CONFIG + " peer 10.0.0.3\n")
    assert agent.ctl(command).stdout.startswith(f"{command.title()}ed")
    assert len(agent.sessions()) == 3
    assert (agent.status()["started"] != started) == (command == "restart")


def test_restart_fails_with_the_reason_when_the_agent_falls_back_to_the_old_binary(link, lab):
    agent = Agent(link.a, CONFIG, start=False)
    agent.program = lab.dir / "bfdmond"
    shutil.copy(BUILD / "bfdmond", agent.program)
    agent.start()
    # It passes the trial and then removes itself, as if the installation had been undone.
    agent.program.unlink()
    agent.program.write_text(f'#!/bin/sh\nrm "$0"\nexec {BUILD}/bfdmond "$@"\n')
    agent.program.chmod(0o700)
    said = failure(agent, "restart")
    assert "the restart failed" in said and str(agent.program) in said
    assert len(agent.sessions()) == 2


@pytest.fixture
def folder(lab):
    (lab.dir / "backups").mkdir()
    return lab.dir / "backups"


def test_a_backup_is_a_whole_database_and_replaces_a_file_only_by_force(link, folder):
    stage, path = Stage(link), folder / "copy.db"
    stage.settle()
    path.write_text("precious")
    assert "add --force" in failure(stage.agent, "backup", path)
    assert path.read_text() == "precious"

    assert stage.agent.ctl_json("backup", "--force", path) == {"bytes": path.stat().st_size}
    assert list(folder.iterdir()) == [path]
    with contextlib.closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT * FROM history").fetchall() == stage.agent.sql(
            "SELECT * FROM history") != []


def test_not_even_force_replaces_the_agents_own_database_or_a_link(host, folder):
    agent = Agent(host)
    inode = agent.db_path.stat().st_ino
    assert "in use" in failure(agent, "backup", "--force", agent.db_path)
    assert agent.db_path.stat().st_ino == inode
    (folder / "link").symlink_to("target")
    assert "not a plain file" in failure(agent, "backup", "--force", folder / "link")
    assert "No such file" in failure(agent, "backup", folder / "absent/copy.db")


def test_a_backup_that_cannot_be_written_leaves_the_old_file_and_no_other(host, folder):
    agent, path = Agent(host), folder / "copy.db"
    path.write_text("precious")
    done = host.run("prlimit", "--fsize=4096", *agent.ctl_command("backup", "--force", path),
                    check=False)
    assert done.returncode == 1 and "File too large" in done.stderr
    assert (list(folder.iterdir()), path.read_text()) == ([path], "precious")


def test_an_interrupted_backup_leaves_nothing(host, folder):
    agent = Agent(host)
    with agent.paused():
        backup = host.spawn(*agent.ctl_command("backup", folder / "copy.db"))
        wait_for(lambda: list(folder.iterdir()))
        assert backup.stop() < 0
    assert not list(folder.iterdir())


def test_a_file_that_appears_during_a_backup_is_kept(host, folder):
    agent, path = Agent(host), folder / "copy.db"
    with agent.paused():
        backup = host.spawn(*agent.ctl_command("backup", path))
        wait_for(lambda: list(folder.iterdir()))
        path.write_text("precious")
    assert backup.wait() == 1 and "exists" in backup.log()
    assert (list(folder.iterdir()), path.read_text()) == ([path], "precious")
