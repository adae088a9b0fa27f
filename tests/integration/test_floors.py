"""The shape of the source: each floor includes only what lies below it."""

import graphlib
import re

import pytest

from harness import ROOT

# Each floor, and those right under it. Floors side by side do not know each other.
FLOORS = {
    "cmd/bfdmond": ["cmd", "mibs", "web"],
    "cmd/bfdmonctl": ["cmd", "web"],
    "cmd": [],  # what both programs share
    "mibs": ["db"],
    "web": ["db"],
    "db": ["agent/engine", "agent/observe"],
    "agent/engine": ["agent/config"],
    "agent/observe": ["agent/config"],
    "agent/config": ["agent/bfd"],
    "agent/bfd": ["agent/base"],
    "agent/base": [],
}
LIBRARIES = {
    "net-snmp/": "mibs",
    "sqlite3.h": "db",
    "microhttpd.h": "web",
    "curl/": "cmd/bfdmonctl",
    "pcap": "agent/observe",
    "libmnl/": "agent/base",
}
IMPURE_CALL = re.compile(
    r"\b(x?(malloc|calloc|realloc|reallocarray|strdup|asprintf)|clock_(mono|wall|gettime|sleep)"
    r"|log_(error|warning|info|debug)|socket|send(to|m?msg)|recv(from|m?msg)|f?open|f?printf)\(")


def floor_of(name):
    return next((floor for floor in FLOORS if name.startswith(f"{floor}/")), None)


def reach(floor):
    """A floor and all that lies under it."""
    return {floor}.union(*map(reach, FLOORS[floor]))


@pytest.fixture(scope="module")
def sources():
    """{path from the root: text} of the product's C files."""
    return {str(path.relative_to(ROOT)): path.read_text()
            for top in {floor.split("/")[0] for floor in FLOORS}
            for path in (ROOT / top).rglob("*.[ch]")}


def includes(sources, opening='"'):
    found = [(name, header) for name, text in sources.items()
             for header in re.findall(rf'^\s*#\s*include\s*{opening}([^">]+)', text, re.M)]
    assert found
    return found


def test_every_file_is_on_a_floor_and_every_floor_has_files(sources):
    assert {floor_of(name) for name in sources} == set(FLOORS)


def test_our_headers_are_included_in_quotes_by_their_path_from_the_root(sources):
    assert [pair for pair in includes(sources) if pair[1] not in sources] == []
    assert [pair for pair in includes(sources, "<") if pair[1] in sources] == []


def test_floors_include_only_downwards(sources):
    assert [(name, header) for name, header in includes(sources)
            if floor_of(header) not in reach(floor_of(name))] == []


def circles(edges):
    """Circles among (from, to) pairs, until the pairs that are left have none."""
    edges, found = sorted(set(edges)), []
    while True:
        graph = graphlib.TopologicalSorter()
        for start, end in edges:
            graph.add(end, start)
        try:
            graph.prepare()
            return found
        except graphlib.CycleError as error:
            found.append(" -> ".join(error.args[1]))
            edges.remove(tuple(error.args[1][-2:]))


def test_no_headers_include_each_other_in_a_circle(sources):
    assert circles(includes(sources)) == []


def test_no_modules_use_each_other_in_a_circle(sources):
    """A module is a .c file with the header of the same name."""
    uses = [(name[:-2], header[:-2]) for name, header in includes(sources)]
    found = circles((user, used) for user, used in uses
                    if user != used and f"{used}.c" in sources)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_library_is_known_to_one_floor(sources, library):
    users = {floor_of(name) for name, header in includes(sources, "<")
             if header.startswith(library)}
    assert users == {LIBRARIES[library]}


def test_the_protocol_has_no_io_clock_or_allocation(sources):
    assert [(name, call[0]) for name, text in sources.items() if floor_of(name) == "agent/bfd"
            for call in IMPURE_CALL.finditer(text)] == []
