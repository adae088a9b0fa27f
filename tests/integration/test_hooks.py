"""Hooks: the user's programs, run for each transition."""

import json
import re
from pathlib import Path

from flapping import flap_beside_a_healthy_session, flapping_config
from harness import ROOT, Agent, Peer, wait_for

# Appends its arguments, environment and capabilities to a file, as a line of JSON.
RECORDER = """#!/usr/bin/python3 -IS
import json, os, sys
status = dict(line.split(":", 1) for line in open("/proc/self/status"))
with open(sys.argv[1], "a") as out:
    print(json.dumps({**os.environ, "args": sys.argv[2:], "caps": int(status["CapEff"], 16)}),
          file=out)
"""


def program(lab, text):
    path = lab.unique("hook")
    path.write_text(text)
    path.chmod(0o755)
    return path


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def test_a_hook_gets_the_facts_as_text_and_no_privilege(lab, link):
    out, label = lab.dir / "out", "$(touch pwned); `id` 'a' \"b\" é"
    agent = Agent(link.a, f"hook {program(lab, RECORDER)} {out} $HOME *\n"
                          f"bfd\n peer {link.b_ip}\n  label {label}\n", env={"SECRET": "1"})
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    peer.send(multiplier=1, tx_us=1000)
    run = json.loads(wait_for(lambda: [line for line in lines(out) if "timeout" in line])[0])
    transition, = wait_for(lambda: agent.transitions(cause="timeout"))
    expected = {"ID": str(transition["id"]), "TIME": transition["time"], "SESSION": "1",
                "LABEL": label, "DESCRIPTION": "", "PEER": link.b_ip, "LOCAL": link.a_ip,
                "INTERFACE": "eth0", "VRF": "", "MULTIHOP": "0", "ORIGIN": "config", "FROM": "up",
                "TO": "down", "DIAG": "control-expiry", "CAUSE": "timeout", "FAILURE": "1",
                "FLAPPING": "0", "MISSED": "0"}
    assert {name[7:]: run[name] for name in run if name.startswith("BFDMON_")} == expected
    assert run["args"] == ["$HOME", "*"] and run["caps"] == 0 and "SECRET" not in run
    documented = re.findall(r"`BFDMON_(\w+)`", (ROOT / "docs/hooks.md").read_text())
    assert set(documented) == set(expected)


def test_hooks_run_in_order_for_each_session_and_eight_at_most(lab, host):
    out, gate = lab.dir / "out", lab.dir / "gate"
    hook = program(lab, f"""#!/bin/sh
        echo begin $BFDMON_SESSION $BFDMON_ID >> {out}
        until [ -e {gate} ]; do sleep 0.1; done
        echo end $BFDMON_SESSION $BFDMON_ID >> {out}
        """)
    peers = "".join(f" peer 127.0.1.{n}\n" for n in range(1, 13))
    agent = Agent(host, f"hook {hook}\nhook-timeout 60s\nbfd\n{peers}")
    for index in range(1, 13):
        for verb in ["shutdown", "enable"] * 2:
            agent.post(f"/api/v1/sessions/{index}/{verb}")
    wait_for(lambda: len(lines(out)) >= 8)
    gate.touch()
    wait_for(lambda: len(lines(out)) == 12 * 4 * 2)

    running, most = 0, 0
    for line in lines(out):
        running += 1 if line.startswith("begin") else -1
        most = max(most, running)
    assert most == 8
    for index in range(1, 13):
        assert [line for line in lines(out) if line.split()[1] == str(index)] == [
            f"{edge} {index} {each['id']}" for each in agent.transitions(session=index)
            for edge in ("begin", "end")]


def test_a_late_hook_is_killed_with_its_children_and_failures_are_counted(lab, host):
    out = lab.dir / "out"
    slow = program(lab, f"#!/bin/sh\nsleep 600 &\necho $! >> {out}\nwait\n")
    agent = Agent(host, f"hook {slow}\nhook /bin/false\nhook /missing\nhook-timeout 1s\n"
                        "bfd\n peer 127.0.0.2\n")
    agent.ctl("shutdown", "1")
    wait_for(lambda: agent.status()["hooks"] == {"runs": 3, "failures": 2, "timeouts": 1,
                                                 "missed": 0})
    child = Path("/proc", lines(out)[0], "cmdline")
    wait_for(lambda: not child.exists() or not child.read_text(), ignore=OSError)
    agent.wait_log("hook /bin/false failed for session 1: exit status 1")
    agent.wait_log("hook /missing failed: .*No such file")


def test_a_stuck_hook_disturbs_nothing_and_is_told_what_it_missed(lab, link):
    out, gate = lab.dir / "out", lab.dir / "gate"
    hook = program(lab, f"""#!/bin/sh
        until [ -e {gate} ]; do sleep 0.1; done
        echo $BFDMON_MISSED $BFDMON_ID >> {out}
        """)
    agent = Agent(link.a, f"hook {hook}\nhook-timeout 100s\n" + flapping_config(link))
    flap_beside_a_healthy_session(link, agent, 1000)
    gate.touch()
    last = agent.status()["last_transition"]
    wait_for(lambda: any(line.endswith(f" {last}") for line in lines(out)), timeout=120)
    missed = sum(int(line.split()[0]) for line in lines(out))
    assert missed == agent.status()["hooks"]["missed"] > 0
    assert len(lines(out)) + missed == len(agent.transitions())


def test_hooks_follow_a_reload_and_hear_of_the_stop(lab, host):
    out = lab.dir / "out"
    hook = program(lab, f"#!/bin/sh\necho $1 $BFDMON_CAUSE >> {out}\n")
    agent = Agent(host, f"hook {hook} old\nbfd\n peer 127.0.0.2\n")
    agent.ctl("shutdown", "1")
    wait_for(lambda: lines(out))
    agent.reload(f"hook {hook} new\nbfd\n peer 127.0.0.2\n")
    agent.ctl("enable", "1")
    agent.stop()
    assert lines(out) == ["old admin", "new admin", "new agent-stop"]
