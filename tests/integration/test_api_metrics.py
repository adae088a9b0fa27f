"""/metrics and the alert rules, as Prometheus reads them."""

import re
import urllib.parse

from api_support import agent_with_peer, fail_once, idle_peers, token_lines
from harness import ROOT, Agent, wait_for, web

RULES = ROOT / "web/prometheus/bfdmon.rules.yml"


def samples(agent, query=""):
    lines = agent.request("GET", "/metrics" + query).text.splitlines()
    pairs = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
    assert len(dict(pairs)) == len(pairs)
    return {series: float(value) for series, value in pairs}


def test_promtool_accepts_the_metrics_and_the_manual_and_the_rules_name_them(host):
    agent = Agent(host, 'bfd\n peer 127.0.0.2\n  label "é\\ }\n  echo-mode\n' + idle_peers(400))
    text = agent.request("GET", "/metrics").text
    host.run("promtool", "check", "metrics", input=text)
    assert sum(series.startswith("bfdmon_session_up{") for series in samples(agent)) == 401
    assert not any("index=" in series for series in samples(agent, "?sessions=false"))
    served = set(re.findall(r"# TYPE (\w+)", text))
    assert set(re.findall(r"bfdmon_\w+", RULES.read_text())) <= served
    assert set(re.findall(r"bfdmon_\w+", (ROOT / "docs/prometheus.md").read_text())) == served


def test_the_metrics_agree_with_the_api(link):
    agent, peer = agent_with_peer(link, " peer 10.0.0.7\n  shutdown")
    fail_once(agent, peer)
    peer.send(ttl=1)
    session = wait_for(lambda: (found := agent.session(1))["last_drop"] and found)
    values = samples(agent)
    core = 'index="1",peer="10.0.0.2",label="core"'
    assert {name: values[f"bfdmon_session_{name}{{{core}}}"] for name in (
        "up", "state", "ups_total", "failures_total", "received_packets_total",
        "detection_time_seconds", "transmit_interval_seconds")} == {
        "up": 1, "state": 3, "ups_total": 2, "failures_total": 1,
        "received_packets_total": session["packets_in"],
        "detection_time_seconds": 200, "transmit_interval_seconds": 0.3}
    assert {series: value for series, value in values.items() if "session_drops" in series} == {
        f'bfdmon_session_drops_total{{{core},reason="ttl"}}': 1}
    assert values['bfdmon_session_maintenance{index="2",peer="10.0.0.7",label=""}'] == 1
    assert {state: values[f'bfdmon_sessions{{state="{state}"}}']
            for state in ("admin-down", "down", "init", "up")} == agent.status()["sessions"]


def test_the_alert_rules_fire_when_they_should_and_only_then(host):
    host.run("promtool", "test", "rules", ROOT / "tests/integration/alert_cases.yml")


def test_prometheus_scrapes_with_the_token_and_sees_a_session_that_is_down(lab, host):
    label = 'r"1\\ é'
    Agent(host, token_lines(lab) + f"bfd\n peer 127.0.0.2\n  label {label}\n  passive-mode\n")
    config = lab.dir / "prometheus.yml"
    config.write_text(f"""
global: {{scrape_interval: 1s, evaluation_interval: 1s}}
rule_files: [{RULES}]
scrape_configs:
  - job_name: bfdmon
    authorization: {{credentials_file: {lab.dir / "token"}}}
    static_configs: [targets: ["127.0.0.1:8784"]]
""")
    host.spawn("prometheus", f"--config.file={config}", f"--storage.tsdb.path={lab.dir / 'tsdb'}",
               "--web.listen-address=127.0.0.1:9090")
    path = "/api/v1/query?query=" + urllib.parse.quote("ALERTS")
    alert, = wait_for(
        lambda: web.request(web.connect_tcp(host, port=9090), "GET", path).json()["data"]["result"],
        timeout=60, ignore=(OSError, ValueError, KeyError))
    assert (alert["metric"]["alertname"], alert["metric"]["label"]) == ("BfdSessionDown", label)
