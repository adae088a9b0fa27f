"""The pages on the protocol keep up with the code and its tests."""

import re

from harness import ROOT


def test_every_test_that_the_conformance_page_names_exists():
    sources = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.*"))
    existing = set(re.findall(r"^(?:def|static void)\s(\w+)", sources, re.M))
    page = (ROOT / "docs/conformance.md").read_text()
    named = set(re.findall(r"`(\w+(?:_\w+){3,})`", page)) - {"ip_local_port_range"}
    assert len(named) > 50
    assert named - existing == set()


def test_the_protocol_page_explains_every_cause_drop_and_obstacle():
    sources = "".join((ROOT / "agent/bfd" / name).read_text() for name in ("words.c", "status.c"))
    words = set(re.findall(r'\[(?:CAUSE|DROP|OBSTACLE)_\w+\] = (?:\{ )?"([\w-]+)"', sources))
    page = (ROOT / "docs/protocol.md").read_text()
    assert {word for word in words if f"`{word}`" not in page} == {"none"}
