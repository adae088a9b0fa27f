"""bfdmonctl check, as Nagios sees it."""

import re

import pytest

from harness import Agent, wait_for
from harness.client import Stage

VERDICTS = "OK", "WARNING", "CRITICAL", "UNKNOWN"
DATUM = re.compile(r"(\w+)=([\d.]+)(?:s|%|c)?(?:;\d*){0,4}")


def check(agent, *args):
    """The verdict, all the text, and the performance data, which must be well formed."""
    done = agent.ctl("check", *args, check=False)
    verdict = VERDICTS[done.returncode]
    first, _, details = done.stdout.partition("\n")
    summary, _, data = first.partition(" | ")
    assert summary.startswith(f"BFD {verdict} - ") and "|" not in summary + details
    data = (DATUM.fullmatch(datum).groups() for datum in data.split())
    return verdict, f"{summary}\n{details}", {name: float(value) for name, value in data}


@pytest.fixture
def stage(link):
    return Stage(link, "bfd\n peer 10.0.0.2\n  label core|up=9\n")


def test_a_failure_is_critical_and_names_the_session(stage):
    verdict, text, data = check(stage.agent)
    assert (verdict, data["up"], data["failing"]) == ("OK", 1, 0)
    verdict, text, data = check(stage.agent, "1")
    assert (verdict, data["up"], data["detect_time"]) == ("OK", 1, 30)

    stage.fail()
    verdict, text, data = check(stage.agent)
    assert (verdict, data["up"], data["failing"]) == ("CRITICAL", 0, 1)
    assert "1 failing: core/up=9\n" in text and stage.agent.session(1)["why"] in text
    verdict, text, data = check(stage.agent, "1")
    assert (verdict, data["up"], data["failures"]) == ("CRITICAL", 0, 1)
    assert stage.agent.ctl("--json", "check", check=False).returncode == 2


def test_thresholds_say_how_many_sessions_may_fail(stage):
    stage.fail()
    assert check(stage.agent, "--critical", "1")[0] == "WARNING"
    assert check(stage.agent, "--warning", "1")[0] == "OK"


@pytest.mark.parametrize("end", ["ours", "the peer's"])
def test_maintenance_is_ok(stage, end):
    if end == "ours":
        stage.agent.ctl("shutdown", "1")
    else:
        stage.peer.send(state="admin-down", diag=7)
        stage.agent.wait_state(1, "down")
    verdict, _, data = check(stage.agent)
    assert (verdict, data["maintenance"]) == ("OK", 1)
    assert check(stage.agent, "1")[0] == "OK"


def test_flapping_is_a_warning(stage):
    stage.flap(3)
    wait_for(lambda: stage.agent.session(1)["flapping"])
    for args in (), ("1",):
        verdict, text, _ = check(stage.agent, *args)
        assert verdict == "WARNING" and "3 failures in ten minutes" in text


def test_the_agents_own_problem_is_a_warning_but_not_one_sessions(stage):
    stage.agent.configure("nonsense\n")
    stage.agent.ctl("reload", check=False)
    verdict, text, _ = check(stage.agent)
    assert verdict == "WARNING" and "nonsense" in text
    assert check(stage.agent, "1")[0] == "OK"


def test_a_hung_or_stopped_agent_is_critical_and_a_wrong_command_is_unknown(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    for args in ["absent"], ["--bogus"], ["--warning", "x"], ["1", "2"], ["1", "--warning", "1"]:
        assert check(agent, *args)[0] == "UNKNOWN"
    with agent.paused():
        verdict, text, _ = check(agent, "--timeout", "1")
    assert verdict == "CRITICAL" and "did not answer" in text
    agent.stop()
    verdict, text, _ = check(agent)
    assert verdict == "CRITICAL" and "not running" in text
