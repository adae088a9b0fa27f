"""What the dashboard's requests take with 10,000 sessions and 10 million transitions."""

import os
import time

from api_support import idle_peers
from harness import BUILD, Agent, Lab

import report

SESSIONS = 10_000
TRANSITIONS = int(os.environ.get("BENCH_TRANSITIONS", 10_000_000))
LANES = ",".join(map(str, range(1, 51)))

DASHBOARD = ["status", "sessions/1", "transitions?limit=1", "sessions?limit=50&q=r99"]
DASHBOARD += [f"sessions?limit=50&offset=5000&sort={sort}" for sort in ("problems", "label")]
DASHBOARD += [f"{request}&since={age}" for age in ("1h", "24h", "30d") for request in [
    f"timeline?buckets=250&session={LANES}", f"availability?session={LANES}",
    "timeline?buckets=600&session=1", "incidents?order=desc&limit=50",
    "transitions?order=desc&limit=50", "transitions?order=desc&limit=50&session=9",
    "transitions?order=desc&limit=50&cause=local-stall"]]
BULK = ["/metrics", "/api/v1/sessions?limit=10000", "/api/v1/transitions?format=csv&since=24h"]


def slowest_ms(agent, path):
    def once():
        began = time.monotonic()
        reply = agent.http("GET", path)
        assert reply.status == 200, reply.text
        return (time.monotonic() - began) * 1000

    return max(once() for _ in range(report.REPEATS))


def api():
    with Lab() as lab:
        host = lab.host("host")
        agent = Agent(host, "bfd\n" + idle_peers(SESSIONS), start=False)
        host.run(BUILD / "tests/bench/fill_history", agent.config_path, agent.state_dir,
                 TRANSITIONS, timeout=3600)
        agent.start()
        times = {path.replace(LANES, "1,...,50"): slowest_ms(agent, f"/api/v1/{path}")
                 for path in DASHBOARD}
        bulk = [(path, slowest_ms(agent, path)) for path in BULK]
        report.table(["request", "ms"], [*times.items(), *bulk])
        report.verdict("slowest request of the dashboard, ms", max(times.values()), at_most=200)
