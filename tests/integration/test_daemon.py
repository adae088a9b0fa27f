"""bfdmond as a process: its command line, signals, log and service manager."""

import os
import re
import socket
import subprocess

import pytest

from flapping import flap_beside_a_healthy_session, flapping_config
from harness import BUILD, ROOT, Agent, Peer, wait_for


@pytest.mark.parametrize("arguments, words", [
    (["--log-level", "loud"], 'not "loud"'), (["extra"], '"extra"'), (["--nope"], "--nope"),
    (["-c", ""], "empty path")])
def test_a_bad_command_line_names_the_culprit(host, arguments, words):
    done = host.run(BUILD / "bfdmond", *arguments, check=False)
    assert done.returncode == 2 and words in done.stderr


def test_the_man_page_has_every_option(host):
    options = set(re.findall(r"--[a-z-]+", host.run(BUILD / "bfdmond", "--help").stdout))
    page = (ROOT / "docs/man/bfdmond.8").read_text().replace("\\-", "-")
    assert "--state-dir" in options and options <= set(re.findall(r"--[a-z-]+", page))


def test_a_mistake_stops_the_start_before_anything_is_made(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n  recieve-interval 50\n", start=False)
    done = agent.run()
    assert done.returncode == 1 and f"{agent.config_path}:3: " in done.stderr
    assert not agent.state_dir.exists()


def test_sigterm_tells_the_peer_and_the_history(link):
    agent = Agent(link.a, f"bfd\n peer {link.b_ip}\n")
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    agent.stop()
    assert peer.expect(lambda packet: packet.state != "up").state == "admin-down"
    assert agent.sql("SELECT from_state, to_state, cause FROM history ORDER BY id")[-1] == (
        "up", "admin-down", "agent-stop")
    assert not agent.socket_path.exists()


def test_sighup_reloads_and_a_bad_file_leaves_the_running_one_in_force(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    agent.sighup("bfd\n peer 127.0.0.3\n  detect-multiplier 0\n")
    assert "bfdmond.conf:3" in wait_for(lambda: agent.status()["config"]["error"])
    agent.wait_log("reload failed.*bfdmond.conf:3")
    assert [each["peer"] for each in agent.sessions()] == ["127.0.0.2"]
    agent.sighup("bfd\n peer 127.0.0.3\n")
    wait_for(lambda: agent.status()["config"]["error"] is None)
    assert [(each["index"], each["peer"]) for each in agent.sessions()] == [(2, "127.0.0.3")]


def test_a_reload_that_one_part_refuses_changes_no_other(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    host.socket().bind(("0.0.0.0", 4784))
    agent.configure("web\n listen 127.0.0.1:9000\nbfd\n peer 127.0.0.3 multihop\n")
    assert "4784" in agent.ctl("reload", check=False).stderr
    assert [each["peer"] for each in agent.sessions()] == ["127.0.0.2"]
    assert agent.http("GET", "/healthz").status == 200


def test_the_service_manager_hears_of_each_phase_and_the_watchdog_is_fed(lab, host):
    manager = host.socket(socket.AF_UNIX)
    manager.bind(str(lab.dir / "notify"))
    manager.settimeout(30)

    def hear(word):
        while word not in manager.recv(4096).decode():
            pass
        return True

    agent = Agent(host, env={"NOTIFY_SOCKET": lab.dir / "notify", "WATCHDOG_USEC": 2_000_000})
    assert hear("READY=1") and hear("WATCHDOG=1") and hear("WATCHDOG=1")
    for command in "reload", "restart":
        agent.ctl(command)
        assert hear("RELOADING=1") and hear("READY=1") and hear("WATCHDOG=1")
    agent.stop()
    assert hear("STOPPING=1")


def test_a_blocked_log_disturbs_nothing_and_says_what_it_left_out(link):
    agent = Agent(link.a, flapping_config(link), start=False)
    agent.start(stderr=subprocess.PIPE, pipesize=4096)
    flap_beside_a_healthy_session(link, agent, 1000)
    transitions = agent.status()["last_transition"]

    with agent.process.popen.stderr as pipe:
        os.set_blocking(pipe.fileno(), False)
        text = bytearray()

        def accounted():
            text.extend(pipe.read() or b"")
            left_out = sum(map(int, re.findall(rb"(\d+) log lines were left out", text)))
            return left_out > 0 and left_out + text.count(b", cause ") == transitions

        wait_for(accounted)
