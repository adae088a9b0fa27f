"""The history at scale: the writer's rate, the dashboard's requests, and commits amid queries.

HISTORY_SESSIONS and HISTORY_TRANSITIONS in the environment make it smaller.
"""

import contextlib
import itertools
import json
import os
import sqlite3
import statistics
import threading
import time
import urllib.parse

from api_support import idle_peers
from harness import BUILD, Agent, Lab, web
from report import REPEATS, SECONDS, note, table, verdict
from wire import resident_mb

SESSIONS = int(os.environ.get("HISTORY_SESSIONS", 10_000))
TRANSITIONS = int(os.environ.get("HISTORY_TRANSITIONS", 10_000_000))
RATE = 100_000


def fill(agent, transitions, *rate):
    """Gives an agent that has never run a history, and returns the figures of fill_history.c."""
    return json.loads(agent.host.run(BUILD / "tests/bench/fill_history", agent.config_path,
                                     agent.state_dir, transitions, *rate, timeout=3600).stdout)


def idle_agent(host):
    """An agent, not started, whose sessions send nothing."""
    return Agent(host, "bfd\n" + idle_peers(SESSIONS), start=False)


def path_of(route, **query):
    return f"/api/v1/{route}?{urllib.parse.urlencode(query)}"


def dashboard_requests(agent):
    """{name: [path]}: what web/dashboard asks for, over each range. Session 1 is the busiest."""
    page = ",".join(map(str, range(1, 51)))
    incidents = agent.get("/api/v1/incidents", since="31d", limit=10000)["incidents"]
    largest = max(incidents, key=lambda incident: incident["failures"])["id"]
    periods = [{"since": since} for since in ("1h", "24h", "7d", "31d")]
    periods.append({"since": "20d", "until": "19d"})
    newest = {"order": "desc", "limit": 50}

    def each_period(route, **query):
        return [path_of(route, **query, **period) for period in periods]

    return {
        "status": [path_of("status")],
        "sessions": [path_of("sessions", sort=key, limit=50, offset=SESSIONS // 2)
                     for key in ("problems", "label", "peer", "since", "gap_share")],
        "search": [path_of("sessions", sort="problems", limit=50, q="r99")],
        "one session": [path_of("sessions/1")],
        "50 lanes": each_period("timeline", session=page, buckets=250),
        "the busiest lane": each_period("timeline", session=1, buckets=600),
        "availability of 50": each_period("availability", session=page),
        "incidents": each_period("incidents", order="desc", limit=30),
        "the oldest transition": [path_of("transitions", limit=1)],
        "transitions": each_period("transitions", **newest),
        "those of a session": each_period("transitions", session=SESSIONS, **newest),
        "those of an incident": [path_of("transitions", incident=largest, **newest)],
        "a cause that never occurs": each_period("transitions", cause="local-stall", **newest),
        "the same, busiest session": each_period("transitions", session=1, cause="local-stall",
                                                 **newest),
    }


def milliseconds(agent, path):
    began = time.monotonic()
    reply = agent.http("GET", path)
    assert reply.status == 200, f"{path}: {reply.text}"
    return (time.monotonic() - began) * 1000


def time_requests(agent, requests):
    rows = []
    for name, paths in requests.items():
        times = [milliseconds(agent, path) for path in paths for _ in range(REPEATS)]
        rows.append([name, round(statistics.median(times), 1), round(max(times), 1)])
    table(["request", "median ms", "worst ms"], rows)
    verdict("the slowest request, ms", max(row[2] for row in rows), at_most=200)


def commit_delays(agent):
    """Milliseconds from each of some transitions until another program can read it."""
    delays, end = [], time.monotonic() + SECONDS
    newest = "SELECT id, time_us FROM history ORDER BY id DESC LIMIT 1"
    with contextlib.closing(sqlite3.connect(f"file:{agent.db_path}?mode=ro", uri=True)) as db:
        while time.monotonic() < end:
            for verb in "shutdown", "enable":
                before = db.execute(newest).fetchall()
                agent.post(f"/api/v1/sessions/2/{verb}")
                while (rows := db.execute(newest).fetchall()) == before:
                    time.sleep(0.0005)
                delays.append((time.time() - rows[0][1] / 1e6) * 1000)
                time.sleep(0.02)
    return delays


@contextlib.contextmanager
def querying(agent, paths):
    """Two clients ask without a pause, and a third exports every transition."""
    done = threading.Event()

    def ask():
        for path in itertools.takewhile(lambda _: not done.is_set(), itertools.cycle(paths)):
            milliseconds(agent, path)

    def export():
        with contextlib.closing(web.connect_unix(agent.socket_path)) as connection:
            connection.request("GET", path_of("transitions", format="csv"))
            response = connection.getresponse()
            while not done.is_set() and response.read(1 << 20):
                pass

    threads = [threading.Thread(target=each) for each in (ask, ask, export)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


def history():
    with Lab() as lab:
        host = lab.host("host")
        paced = fill(idle_agent(host), min(TRANSITIONS, RATE * SECONDS), RATE)
        note(f"wait for the commit at {RATE} a second, ms",
             ", ".join(f"{name} {delay / 1000:.0f}" for name, delay in paced["delay_us"].items()))

        agent = idle_agent(host)
        verdict(f"transitions written a second, {TRANSITIONS} of {SESSIONS} sessions",
                fill(agent, TRANSITIONS)["per_second"], at_least=RATE)
        note("bytes for each", agent.db_path.stat().st_size // TRANSITIONS)

        agent.start()
        requests = dashboard_requests(agent)
        time_requests(agent, requests)
        for path in "/metrics", path_of("sessions", limit=SESSIONS):
            note(f"{path}, ms", milliseconds(agent, path))

        quiet = commit_delays(agent)
        with querying(agent, list(itertools.chain(*requests.values()))):
            busy = commit_delays(agent)
        table(["transition to commit", "median ms", "worst ms"],
              [[name, round(statistics.median(delays), 1), round(max(delays), 1)]
               for name, delays in [("no queries", quiet), ("queries and an export", busy)]])
        verdict("the slowest commit amid queries, ms", max(busy), at_most=100)
        note("the agent's peak memory, MB", resident_mb(agent.pid, "VmHWM"))
