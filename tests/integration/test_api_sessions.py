"""Listing, making and changing sessions through the API."""

import csv
import io

import pytest

from api_support import agent_with_peer, fail_once, idle_peers, refusal
from harness import Agent, Peer, wait_for

SORTS = "index problems label peer interface state since down_count gap_share".split()
MIXED = """
    bfd
     peer 127.0.0.10
      label R10
      description Uplink to Zürich
     peer 127.0.0.9
      label r2
      shutdown
     peer ::2 interface absent0
     peer 127.0.0.100
      label 2
"""


def indexes(agent, **query):
    return [each["index"] for each in agent.sessions(**query)]


def test_filters_choose_sessions_and_total_counts_all_pages(host):
    agent = Agent(host, MIXED)
    agent.post("/api/v1/sessions", {"peer": "127.0.0.50"})
    assert indexes(agent, state="admin-down") == [2]
    assert indexes(agent, state="up,down", origin="config") == [1, 3, 4]
    assert indexes(agent, origin="api,snmp") == [5]
    assert indexes(agent, flapping="true") == []
    assert indexes(agent, q="UPLINK  zürich") == [1]
    assert indexes(agent, q="uplink r2") == []
    assert indexes(agent, q="absent") == [3]
    assert indexes(agent, name="127.0.0.10") == [1]
    assert indexes(agent, name="0:0::2") == [3]
    assert indexes(agent, name="2") == [2, 4]
    page = agent.get("/api/v1/sessions", limit=2, offset=2)
    assert (page["total"], [each["index"] for each in page["sessions"]]) == (5, [3, 4])
    assert agent.get("/api/v1/sessions", offset=9) == {"total": 5, "sessions": [], "next": None}
    assert agent.status()["sessions"] == {"admin-down": 1, "down": 4, "init": 0, "up": 0}
    assert agent.status()["failing"] == 4


def test_sorting_is_natural_and_pages_agree_with_the_whole(host):
    agent = Agent(host, MIXED)
    assert indexes(agent, sort="label") == [4, 2, 1, 3]
    assert indexes(agent, sort="label", order="desc") == [1, 2, 4, 3]
    assert indexes(agent, sort="peer") == [2, 1, 4, 3]
    assert indexes(agent, sort="problems") == [1, 3, 4, 2]
    assert indexes(agent, order="desc") == [4, 3, 2, 1]
    for sort in SORTS:
        for order in "asc", "desc":
            assert (indexes(agent, sort=sort, order=order, limit=1)
                    == indexes(agent, sort=sort, order=order))


def test_a_cursor_keeps_its_place_when_its_session_goes(host):
    agent = Agent(host, "bfd\n" + idle_peers(12))
    page = agent.get("/api/v1/sessions", sort="label", limit=5)
    agent.reload("bfd\n" + idle_peers(7, first=5))
    rest = agent.get("/api/v1/sessions", sort="label", after=page["next"])["sessions"]
    assert [each["label"] for each in rest] == [f"r{n}" for n in range(5, 12)]


def test_a_long_list_comes_in_pages_of_a_thousand_and_as_one_export(host):
    agent = Agent(host, "bfd\n" + idle_peers(1100))
    assert len(agent.get("/api/v1/sessions")["sessions"]) == 1000
    assert indexes(agent) == list(range(1, 1101))
    export = agent.request("GET", "/api/v1/sessions?format=csv")
    assert export.headers["Transfer-Encoding"] == "chunked"
    assert export.headers.get_filename() == "bfdmon-sessions.csv"
    assert [row["label"] for row in csv.DictReader(io.StringIO(export.text))] == [
        f"r{n}" for n in range(1100)]
    assert agent.request("GET", "/api/v1/sessions?format=csv&limit=3").text.count("\r\n") == 4


def test_a_session_is_made_shut_down_enabled_and_deleted(link):
    agent = Agent(link.a)
    peer = Peer(link.b, link.b_ip, link.a_ip)
    label = '=1+1 <b>"é"\\'
    made = agent.request("POST", "/api/v1/sessions", {"peer": link.b_ip, "label": label})
    assert (made.status, made.headers["Location"]) == (201, "sessions/1")
    assert (made.json()["label"], made.json()["origin"]) == (label, "api")
    assert "Up" in refusal(agent.request("POST", "/api/v1/sessions/1/poll"), 409)
    peer.bring_up()
    assert agent.post("/api/v1/sessions/1/poll")["polling"]
    peer.expect(lambda packet: packet.poll)

    shut = agent.post("/api/v1/sessions/1/shutdown")
    assert (shut["state"], shut["maintenance"]) == ("admin-down", True)
    assert "shut down at this end" in shut["why"]
    peer.expect(lambda packet: packet.state == "admin-down")
    enabled = agent.post("/api/v1/sessions/1/enable")
    assert (enabled["state"], enabled["maintenance"]) == ("down", False)

    assert agent.delete("/api/v1/sessions/1") == {"deleted": 1}
    for method, path in ("GET", ""), ("DELETE", ""), ("POST", "/enable"):
        assert "deleted" in refusal(agent.request(method, "/api/v1/sessions/1" + path), 410)
        assert "no session 2" in refusal(agent.request(method, "/api/v1/sessions/2" + path), 404)
    export = agent.request("GET", "/api/v1/transitions?format=csv").text
    assert {row["label"] for row in csv.DictReader(io.StringIO(export))} == {"'" + label}


def test_a_wrong_request_is_told_what_is_wrong_and_changes_nothing(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    for body, status, words in [
        (None, 400, "JSON object"),
        ('{"peer": ', 400, "line 1"),
        (b'{"peer": "\xff"}', 400, "not valid JSON"),
        ('{"peer": "127.0.0.3", "peer": "127.0.0.4"}', 400, "duplicate"),
        ("[" * 8000, 400, "depth"),
        ([], 400, "object"),
        ({"peer": "nowhere"}, 400, "peer"),
        ({"peer": "127.0.0.3", "colour": 1}, 400, "colour"),
        ({"peer": "127.0.0.3", "profile": "absent"}, 400, "absent"),
        ({"peer": "127.0.0.2"}, 409, "127.0.0.2"),
    ]:
        assert words in refusal(agent.request("POST", "/api/v1/sessions", body), status)
    for query, words in [
        ("state=upp", "admin-down, down, init or up"), ("limit=ten", "from 1 to 10000"),
        ("state=up&state=down", "twice"), ("q=a%00b", "NUL"), ("after=7", "page before"),
        ("sort=%ff%1b", "sort"), ("q=" + "a+" * 17, "16 words"),
    ]:
        assert words in refusal(agent.request("GET", "/api/v1/sessions?" + query), 400)
    for path in "/api/v1/sessions/0", "/api/v1/sessions/4294967297", "/api/v2", "/../web.c":
        assert path in refusal(agent.request("GET", path), 404)
    assert "file" in refusal(agent.request("DELETE", "/api/v1/sessions/1"), 409)
    assert indexes(agent) == [1]


def test_a_failed_reload_lists_every_mistake_and_shows_in_the_status(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    agent.configure("bfd\n peer 127.0.0.3\n  recieve-interval 5\n  detect-multiplier 0\n")
    reply = agent.request("POST", "/api/v1/reload")
    assert reply.status == 400
    assert [line.split(":")[1] for line in reply.json()["messages"]] == ["3", "4"]
    assert "config" in [each["part"] for each in agent.status()["problems"]]
    assert agent.session()["peer"] == "127.0.0.2"
    assert agent.reload("") == {"messages": []}
    assert agent.status()["config"]["error"] is None


def test_three_failures_mark_a_session_as_flapping(link):
    agent, peer = agent_with_peer(link, " peer 10.0.0.7\n  shutdown")
    for _ in range(3):
        assert indexes(agent, flapping="true") == []
        fail_once(agent, peer)
    wait_for(lambda: indexes(agent, flapping="true") == [1])
    assert agent.status()["flapping"] == 1
    assert indexes(agent, sort="down_count") == [2, 1]


@pytest.mark.parametrize("line, multihop, fields, words", [
    ("", False, None, "nothing has come from the peer"),
    ("\n passive-mode", False, None, "is it passive too"),
    ("interface absent0", False, None, "waiting for the interface"),
    ("", False, {"ttl": 254}, "packets arrive with TTL 254; is this peer multihop?"),
    ("multihop local-address 10.0.0.1", True, {"ttl": 60}, "TTL 60, and minimum-ttl is 254"),
    ("", False, {"version": 0}, "version other than 1"),
    ("", False, {"auth_present": True, "auth": b"\1\4\1x"}, "this session has none"),
    ("", False, {"your_discriminator": 77}, "discriminator that is not ours"),
    ("", False, {}, "it has not heard us"),
    ("", False, {"state": "admin-down"}, "the peer has shut the session down"),
    ("\n peer 10.0.0.8 multihop local-address 10.0.0.1", True, {}, "peer sends multihop packets"),
    ("local-address 10.0.0.11", False, {}, "the peer sends to 10.0.0.1,"),
])
def test_a_session_that_is_not_up_says_why(link, line, multihop, fields, words):
    link.a.add_addresses(link.a_if, "10.0.0.11/24")
    agent = Agent(link.a, f"bfd\n peer {link.b_ip} {line}\n")
    peer = Peer(link.b, link.b_ip, link.a_ip, multihop=multihop)

    def explained():
        if fields is not None:
            peer.send(**fields)
        assert words in agent.session(1)["why"]
        return True

    wait_for(explained, ignore=AssertionError)


def test_the_status_names_senders_that_match_no_session(link):
    agent = Agent(link.a, "bfd\n peer 10.0.0.9\n")
    Peer(link.b, link.b_ip, link.a_ip).send()
    stranger, = wait_for(lambda: agent.status()["strangers"])
    assert [stranger[name] for name in ("source", "destination", "interface", "reason")] == [
        link.b_ip, link.a_ip, "eth0", "no-session"]
    assert agent.status()["drops"]["no-session"] == 1
