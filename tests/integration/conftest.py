"""Fixtures for every integration test. harness/__init__.py is the manual."""

import pytest

from harness import Lab


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Adds the logs of everything that the test ran to the report of a failure."""
    report = (yield).get_result()
    if report.failed and hasattr(item, "lab"):
        report.sections.extend(item.lab.logs())


@pytest.fixture
def lab(request):
    """An empty Lab. The test fails if an agent in it crashed or a sanitizer spoke."""
    with Lab() as request.node.lab:
        yield request.node.lab


@pytest.fixture
def host(lab):
    """One host with only loopback, where all of 127.0.0.0/8 is local."""
    return lab.host("host")


@pytest.fixture
def link(lab):
    """Two hosts, joined by eth0 at both ends.

    link.a is 10.0.0.1 and fd00::1; link.b is 10.0.0.2 and fd00::2.
    """
    return lab.link(lab.host("a"), lab.host("b"))
