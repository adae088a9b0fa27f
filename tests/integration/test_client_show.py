"""bfdmonctl's commands that only read."""

import json
import os
import pty
import re
import signal
import unicodedata
from pathlib import Path

import pytest

from api_support import idle_peers
from harness import Agent, Peer, shared_data, wait_for
from harness.client import BFDMONCTL, Stage, read_table


@pytest.fixture
def stage(link):
    return Stage(link)


def test_status_counts_the_sessions_and_says_why_one_is_failing(stage):
    text = stage.agent.ctl("status").stdout
    assert "1 up, 1 down, 0 init, 0 admin-down; 1 failing" in text
    failing, = read_table(text.partition("Failing sessions:")[2])
    assert (failing["PEER"], failing["NOTE"]) == ("fd00::2", stage.agent.session(2)["why"])
    assert stage.agent.ctl_json("status").keys() == stage.agent.status().keys()


def test_status_shows_the_agents_problems_and_packets_from_strangers(link):
    agent = Agent(link.a, f"bfd\n peer 10.0.0.3\nsnmp\n agentx {link.a.lab.dir}/absent\n")
    Peer(link.b, link.b_ip, link.a_ip).send()
    wait_for(lambda: agent.status()["strangers"])
    wait_for(lambda: "/absent" in (agent.status()["snmp"]["detail"] or ""))
    text = agent.ctl("status").stdout
    assert re.search(r"^warning +snmp +.*/absent", text, re.M)
    stranger, = read_table(text.partition("matched no session:")[2])
    assert stranger["SENDER"] == "10.0.0.2"
    assert stranger["DROPPED FOR"] == "no-session: no session is configured for this sender"


def test_sessions_lists_filters_and_sorts(stage):
    def column(name, *options):
        return [row[name] for row in read_table(stage.agent.ctl("sessions", *options).stdout)]

    assert column("LABEL") == ["core-1", "-"]
    assert column("STATE") == ["up", "down"]
    assert column("DETECT") == ["30 s", "-"]
    assert column("INDEX", "--state", "down,init") == ["2"]
    assert column("INDEX", "--search", "the core") == ["1"]
    assert column("INDEX", "--sort=problems") == ["2", "1"]
    assert stage.agent.ctl("sessions", "--names").stdout == "core-1\nfd00::2\n"
    assert stage.agent.ctl("sessions", "--search", "a&b=c").stdout == "No session matches.\n"


def test_an_empty_agent_says_what_to_do_and_gives_empty_json(host):
    agent = Agent(host)
    assert "bfdmonctl add" in agent.ctl("sessions").stdout
    for command, route in ("sessions",) * 2, ("history", "transitions"), ("incidents",) * 2:
        assert agent.ctl_json(command) == agent.get(f"/api/v1/{route}")


def test_session_shows_both_ends_the_drops_and_the_last_failure(stage):
    stage.fail()
    stage.peer.send(ttl=254)
    wait_for(lambda: stage.agent.session(1)["drops"]["ttl"])
    stage.settle()
    text = stage.agent.ctl("session", "core-1").stdout
    for line in ["Description +Uplink to the core", "State +down since", "Why not Up +.",
                 "Last cause +peer-down: the peer declared it down",
                 "Dropped +1 for ttl: the TTL is too low", "Last dropped .* with TTL 254",
                 "Last failure .* the detection time was 30 s"]:
        assert re.search(f"^{line}", text, re.M), text
    local, peer = read_table(text)
    assert local["DISCRIMINATOR"] == str(stage.agent.session(1)["discriminator"])
    assert (peer["STATE"], peer["RECEIVE"], peer["MULTIPLIER"]) == ("down", "100 ms", "30")

    stage.peer.send(multiplier=1, tx_us=1000)
    wait_for(lambda: not stage.agent.session(1)["heard"])
    assert not re.search("^peer ", stage.agent.ctl("session", "core-1").stdout, re.M)


def test_a_session_is_named_by_index_label_or_any_spelling_of_its_peer(stage):
    for name, index in {"1": 1, "core-1": 1, "10.0.0.2": 1, "FD00:0::2": 2, "index=2": 2}.items():
        assert stage.agent.ctl_json("session", name)["index"] == index
    for name in "3", "core", "", "index=x", "../status", "99999999999999999999":
        done = stage.agent.ctl("session", name, check=False)
        assert (done.returncode, done.stdout) == (1, "")
        assert "no session has the index, label or peer" in done.stderr


@pytest.mark.parametrize("name", ["127.0.0.2", "1"])
def test_an_ambiguous_name_lists_the_candidates_and_changes_nothing(host, name):
    agent = Agent(host, """
        bfd
         peer 127.0.0.2 local-address 127.0.0.3
         peer 127.0.0.2 local-address 127.0.0.4
          label 1
        """)
    done = agent.ctl("shutdown", name, check=False)
    assert done.returncode == 1 and "fits 2 sessions" in done.stderr
    assert [row["INDEX"] for row in read_table(done.stderr)] == ["1", "2"]
    assert agent.status()["sessions"]["admin-down"] == 0


def test_history_gives_causes_in_words_and_filters_as_the_api_does(stage):
    stage.flap(2)
    stage.agent.ctl("shutdown", "2")
    stage.settle()
    agent, every = stage.agent, stage.agent.transitions()
    rows = read_table(agent.ctl("history").stdout)
    assert [row["CHANGE"] for row in rows] == [f"{each['from']} -> {each['to']}" for each in every]
    assert rows[-1]["CAUSE"] == "admin: shut down or enabled here"
    assert agent.ctl_json("history") == agent.get("/api/v1/transitions")
    assert agent.ctl_json("history", "core-1")["transitions"] == every[:-1]
    assert agent.ctl_json("history", "--last", "3")["transitions"] == every[-3:]
    assert agent.ctl_json("history", "--since", every[-2]["time"])["transitions"] == every[-2:]
    assert len(agent.ctl_json("history", "--cause", "peer-down")["transitions"]) == 2
    assert agent.ctl("history", "--until", "1h").stdout == "No transitions.\n"
    assert "yesterday" in agent.ctl("history", "--since", "yesterday", check=False).stderr


def test_times_are_local_and_name_their_zone_unless_utc_is_asked_for(stage):
    def first_time(*options):
        done = stage.agent.ctl("history", *options, env={"TZ": "JST-9"})
        return read_table(done.stdout)[0]["TIME"]

    stage.settle()
    time = stage.agent.transitions()[0]["time"]
    assert first_time("--utc") == f"{time[:10]} {time[11:23]} UTC"
    assert first_time()[11:] == f"{(int(time[11:13]) + 9) % 24:02}{time[13:23]} JST"


def test_availability_and_incidents_report_a_failure(stage):
    stage.flap()
    stage.settle()
    row, = read_table(stage.agent.ctl("availability", "core-1", "--since", "1h").stdout)
    assert row["FAILURES"] == "1" and 0 < float(row["AVAILABLE"].rstrip("%")) < 100
    incident, = read_table(stage.agent.ctl("incidents").stdout)
    assert (incident["SESSIONS"], incident["INTERFACE"]) == ("core-1", "eth0")
    failure, = read_table(stage.agent.ctl("history", "--incident", incident["ID"]).stdout)
    assert failure["CHANGE"] == "up -> down"


def test_every_page_of_a_long_list_is_followed(host):
    count = 2100  # more than one of the client's pages
    agent = Agent(host, "bfd\n" + idle_peers(count))
    agent.stop()
    agent.start()
    indexes = list(range(1, count + 1))
    reply = agent.ctl_json("sessions")
    assert [each["index"] for each in reply["sessions"]] == indexes
    assert (reply["total"], reply["next"]) == (count, None)
    transitions = agent.transitions()
    assert len(transitions) >= count and agent.ctl_json("history")["transitions"] == transitions
    for command in "sessions", "history", "availability":
        rows = read_table(agent.ctl(command).stdout)
        assert sorted({int(row["INDEX"]) for row in rows}) == indexes


def test_columns_line_up_whatever_the_script_of_a_label(host):
    agent = Agent(host, "bfd\n" + "".join(
        f" peer 127.0.0.{n}\n  label {label}\n"
        for n, label in enumerate(["東京-1", "Zu\u0308rich", "a much longer one"], 2)))

    def width(text):
        return sum(2 if unicodedata.east_asian_width(each) == "W"
                   else not unicodedata.combining(each) for each in text)

    lines = agent.ctl("sessions", env={"LC_ALL": "C"}).stdout.splitlines()
    assert len(lines) == 4
    assert len({width(re.split("PEER|127", line)[0]) for line in lines}) == 1


def test_only_a_terminal_gets_colour(stage):
    def on_terminal(**env):
        ours, theirs = pty.openpty()
        stage.agent.host.spawn(*stage.agent.ctl_command("sessions"), stdout=theirs,
                               env={"TERM": "xterm", "NO_COLOR": "", **env}).wait()
        shown = b""
        while shown.count(b"\n") < 3:
            shown += os.read(ours, 4096)
        os.close(theirs)
        os.close(ours)
        return shown

    assert b"\033[1;31mdown\033[0m" in on_terminal()
    assert b"\033" not in on_terminal(NO_COLOR="1")
    assert "\033" not in stage.agent.ctl("sessions", env={"TERM": "xterm"}).stdout


def test_watch_prints_each_transition_once_across_a_restart_a_stop_and_a_crash(stage):
    agent, lab = stage.agent, stage.agent.host.lab
    first = agent.status()["last_transition"]
    with open(path := lab.dir / "events", "w") as events:
        watch = agent.host.spawn(*agent.ctl_command("--json", "watch"), stdout=events)
    table = agent.host.spawn(*agent.ctl_command("watch", "2"))
    wait_for(lambda: "watching" in watch.log() and "watching" in table.log())

    def caught_up():
        stage.settle()
        expected = [each["id"] for each in agent.transitions() if each["id"] > first]
        wait_for(lambda: path.read_text().count("\n") >= len(expected))
        assert [json.loads(line)["id"] for line in path.read_text().splitlines()] == expected

    stage.flap()
    caught_up()
    agent.ctl("restart")
    stage.flap()
    caught_up()
    for end in agent.stop, agent.kill:
        watch.signal(signal.SIGSTOP)  # so that it must ask for what it missed
        end()
        agent.start()
        stage.peer.bring_up()
        watch.signal(signal.SIGCONT)
        caught_up()
    assert "lost bfdmond" in watch.log() and "bfdmond is back" in watch.log()
    wait_for(lambda: "agent-stop: this agent was stopped" in table.log())
    assert "fd00::2" in table.log() and "core-1" not in table.log()


@pytest.mark.skipif("deny" in Path("/proc/self/setgroups").read_text(),
                    reason="needs root, for tcpdump insists on setting its groups")
def test_analyze_prints_a_captures_sessions_and_transitions_with_no_agent(link, lab):
    capture = lab.dir / "bfd.pcap"
    tcpdump = link.a.spawn("tcpdump", "-Z", "root", "-i", "eth0", "--immediate-mode", "-U", "-w",
                           capture, "ip and udp")
    wait_for(lambda: "listening on" in tcpdump.log())
    stage = Stage(link)
    stage.flap()
    wait_for(lambda: "up -> down" in link.a.run(BFDMONCTL, "analyze", capture).stdout)
    tcpdump.stop()

    reply = json.loads(link.a.run(BFDMONCTL, "--json", "analyze", capture).stdout)
    assert reply["sessions"][0].keys() == stage.agent.session(1).keys()
    assert reply["transitions"][0].keys() == stage.agent.transitions()[0].keys()
    text = link.a.run(BFDMONCTL, "analyze", capture).stdout
    assert len(read_table(text)) == 1
    assert len(read_table(text.partition("Transitions:")[2])) == len(reply["transitions"])

    cut = link.a.run(BFDMONCTL, "analyze", "-", input=capture.read_bytes()[:-5], text=False)
    assert cut.stderr and b"Transitions:" in cut.stdout
    done = link.a.run(BFDMONCTL, "analyze", stage.agent.config_path, check=False)
    assert (done.returncode, done.stdout) == (1, "") and "bfdmond.conf" in done.stderr


def test_analyze_reads_a_routers_capture(host):
    text = host.run(BFDMONCTL, "analyze", shared_data("captures/bfd-multihop.pcap")).stdout
    assert [row["PEER"] for row in read_table(text)] == ["161.1.12.12", "101.0.0.12"]
