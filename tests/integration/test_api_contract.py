"""web/openapi.yaml, held against the server: every route, parameter and field."""

import re

import jsonschema
import pytest
import yaml

from api_support import BEARER, TOKEN, Events, agent_with_peer, fail_once, refusal, token_lines
from harness import ROOT, Agent, Peer, wait_for

SPEC = yaml.safe_load((ROOT / "web/openapi.yaml").read_text())
METHODS = ("get", "post", "put", "patch", "delete")
OPERATIONS = {(method.upper(), path): item[method]
              for path, item in SPEC["paths"].items() for method in METHODS if method in item}
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z")


def resolve(node):
    while "$ref" in node:
        names, node = node["$ref"].split("/")[1:], SPEC
        for name in names:
            node = node[name]
    return node


def json_schema(response):
    return resolve(response).get("content", {}).get("application/json", {}).get("schema")


def described_objects(schema):
    schema = resolve(schema)
    if "properties" in schema:
        yield schema
    for inner in [*schema.get("properties", {}).values(), *filter(None, [schema.get("items")])]:
        yield from described_objects(inner)


class Checker:
    """Makes requests, checks each reply, and remembers what it has seen."""

    def __init__(self, agent):
        self.agent, self.operations, self.objects = agent, set(), set()

    def fields(self, value, schema):
        """Beyond what a validator checks: no field is missing, and none is undescribed."""
        schema = resolve(schema)
        if isinstance(value, str) and schema.get("format") == "date-time":
            assert TIME.fullmatch(value)
        elif isinstance(value, list):
            for item in value:
                self.fields(item, schema["items"])
        elif isinstance(value, dict) and "propertyNames" in schema:
            assert list(value) == resolve(schema["propertyNames"])["enum"]
        elif isinstance(value, dict):
            self.objects.add(id(schema))
            assert set(schema.get("required", schema["properties"])) <= set(value)
            assert set(value) <= set(schema["properties"])
            for name, inner in value.items():
                self.fields(inner, schema["properties"][name])

    def value(self, value, schema):
        rooted = {**schema, "components": SPEC["components"]}
        jsonschema.Draft202012Validator(rooted).validate(value)
        self.fields(value, schema)

    def call(self, method, path, status=200, body=None, query="", index=1):
        reply = self.agent.http(method, path.format(index=index) + query, body, BEARER)
        assert reply.status == status, reply.text
        responses = OPERATIONS[method, path]["responses"]
        response = resolve(responses["default" if status >= 400 else str(status)])
        if "content" in response:
            assert reply.headers.get_content_type() in response["content"]
        self.operations.add((method, path))
        if reply.headers.get_content_type() == "application/json":
            self.value(reply.json(), json_schema(response))


def test_every_route_answers_with_exactly_the_described_fields(lab, link):
    chain = "key chain k\n key 1\n  key-string secret\n  cryptographic-algorithm keyed-sha1\n"
    agent, peer = agent_with_peer(
        link, "  echo-mode\n peer 10.0.0.9 interface absent0\n  authentication key-chain k",
        chain + token_lines(lab))
    check = Checker(agent)
    events = Events(agent)
    for _ in range(3):
        fail_once(agent, peer)
    peer.send(ttl=254)
    Peer(link.b, link.b_ip6, link.a_ip6).send()
    peer.send(your_discriminator=1234)
    wait_for(lambda: agent.status()["strangers"] and agent.session("core")["last_drop"])

    check.value(events.next()[1], SPEC["components"]["schemas"]["Transition"])
    assert events.response.headers.get_content_type() == "text/event-stream"
    check.operations.add(("GET", "/api/v1/events"))
    for path in "/", "/healthz", "/metrics", "/api/v1/backup", "/api/v1/incidents":
        check.call("GET", path)
    for name in "sessions", "transitions", "availability":
        check.call("GET", f"/api/v1/{name}")
        check.call("GET", f"/api/v1/{name}", query="?limit=1")
        check.call("GET", f"/api/v1/{name}", query="?format=csv")
    check.call("GET", "/api/v1/timeline")
    check.call("GET", "/api/v1/timeline", query="?buckets=10")
    check.call("GET", "/api/v1/sessions/{index}")
    check.call("GET", "/api/v1/sessions/{index}", 404, index=99)
    for verb in "poll", "shutdown", "enable":
        check.call("POST", f"/api/v1/sessions/{{index}}/{verb}")
    nulls = dict.fromkeys(SPEC["components"]["schemas"]["NewSession"]["properties"])
    check.call("POST", "/api/v1/sessions", 201, {**nulls, "peer": "10.0.0.3"})
    check.call("DELETE", "/api/v1/sessions/{index}", index=3)
    check.call("POST", "/api/v1/login", 204, {"token": TOKEN})
    check.call("POST", "/api/v1/logout", 204)
    check.call("POST", "/api/v1/reload")
    good = agent.config_path.read_text()
    agent.configure("nonsense\n")
    check.call("POST", "/api/v1/reload", 400)
    check.call("GET", "/api/v1/status")
    agent.configure(good)
    started = agent.status()["started"]
    check.call("POST", "/api/v1/restart", 202)
    wait_for(lambda: agent.status()["started"] != started, ignore=Exception)

    assert check.operations == set(OPERATIONS)
    schemas = [json_schema(response) for operation in OPERATIONS.values()
               for response in operation["responses"].values()]
    unseen = {tuple(each["properties"]) for schema in filter(None, schemas)
              for each in described_objects(schema) if id(each) not in check.objects}
    # A gap needs more transitions than memory holds.
    assert unseen == {("start", "end", "lost")}


def test_the_route_table_holds_no_undescribed_route():
    table = re.findall(r'\{ "([A-Z]+)", "(/[^"]*)"', (ROOT / "web/routes.c").read_text())
    assert {*table, ("GET", "/")} == set(OPERATIONS)


def test_each_route_takes_the_described_methods_and_parameters(host):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n")
    for (method, pattern), operation in OPERATIONS.items():
        path = pattern.format(index=1)
        allowed = agent.request("PUT", path).headers["Allow"].split(", ")
        assert set(allowed) == {each for each, other in OPERATIONS if other == pattern}
        if pattern == "/":
            continue
        parameters = [each for each in map(resolve, operation.get("parameters", []))
                      if each["in"] == "query"]
        taken = refusal(agent.request(method, path + "?unheard=1"), 400).split("takes ")[1]
        assert taken == (", ".join(each["name"] for each in parameters) or "none")
        for parameter in parameters if pattern != "/api/v1/events" else []:
            schema = resolve(parameter["schema"])
            schema = resolve(schema.get("items", schema))
            bounds = {"minimum": -1, "maximum": 1}
            for value in [*schema.get("enum", []), *(schema[b] for b in bounds if b in schema)]:
                assert agent.request(method, f"{path}?{parameter['name']}={value}").status == 200
            for value in (schema[b] + step for b, step in bounds.items() if b in schema):
                reply = agent.request(method, f"{path}?{parameter['name']}={value}")
                assert parameter["name"] in refusal(reply, 400)


@pytest.mark.parametrize("with_token", [False, True])
def test_each_route_asks_for_the_described_credentials(lab, host, with_token):
    agent = Agent(host, token_lines(lab) if with_token else "")
    cookie = {}
    if with_token:
        login = agent.http("POST", "/api/v1/login", {"token": TOKEN})
        cookie = {"Cookie": login.headers["Set-Cookie"].split(";")[0]}
    for (method, pattern), operation in OPERATIONS.items():
        security = operation.get("security", SPEC["security"])
        # The unknown parameter keeps a request that is let in from doing anything.
        path = pattern.format(index=1) + "?unheard=1"
        bare, browser = (agent.http(method, path, headers=each).status for each in ({}, cookie))
        if not security:
            assert bare in (200, 400), path
        elif {"cookie": []} in security:
            assert (bare, browser) == (401 if with_token else 400, 400), path
        else:
            assert (bare, browser) == (401 if with_token else 403, 403), path
