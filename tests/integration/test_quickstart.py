"""./quickstart's arguments, and its demo. tests/fresh-root tries its installing and building."""

import re
import signal
from pathlib import Path

import pytest

from harness import BUILD, ROOT, SnmpClient, wait_for, web
from harness.snmp import BFD_MIB

# A suite that runs in the background ignores SIGINT, which a shell would inherit for good.
DEMO = ["env", "--default-signal=INT", "setpriv", "--bounding-set=-all", "--inh-caps=-all",
        ROOT / "tools/demo", BUILD]


def processes_in(host):
    """The names of the processes in a host's network namespace, but for the harness's own."""
    network = Path(f"/proc/{host.pid}/ns/net").readlink()
    names = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if int(process.name) != host.pid and (process / "ns/net").readlink() == network:
                names.append((process / "comm").read_text().strip())
        except OSError:
            pass  # gone already, or another user's
    return names


def start_demo(host):
    """Returns the demo, once it has told where things are, and its scratch directory."""
    demo = host.spawn(*DEMO)
    wait_for(lambda: "Ctrl-C" in demo.log() or not demo.running, timeout=60)
    assert demo.running, demo.log()
    return demo, Path(re.search(r"--socket (\S+)", demo.log())[1]).parent


@pytest.mark.parametrize("arguments, complaint", [
    (["tset"], 'unknown command "tset"'),
    (["--seconds"], "--seconds needs a whole number"),
    (["--seconds", "0"], "--seconds needs a whole number"),
    (["demo", "--seconds", "1m"], "--seconds needs a whole number"),
    (["test", "--seconds", "5"], 'unexpected argument "--seconds"'),
])
def test_a_wrong_argument_is_refused_before_anything_is_done(host, arguments, complaint):
    done = host.run(ROOT / "quickstart", *arguments, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_another_distribution_gets_a_list_of_needs(host):
    programs = host.lab.unique("bin")
    programs.mkdir()
    for name in "dirname", "fmt", "sed":
        (programs / name).symlink_to(f"/usr/bin/{name}")
    said = host.run(ROOT / "tools/install-needs", "build", "demo", env={"PATH": programs}).stdout
    assert "nothing is installed" in said
    assert {"libsnmp-dev", "snmptrapd"} <= set(said.split())


def test_the_demo_shows_everything_with_no_privilege_and_then_ends(host):
    said = host.run(*DEMO, 25).stdout
    assert re.search(r"trap bfdSessDown .*bfdSessDiag\.\d+ = 1\b", said)
    assert re.search(r"trap bfdSessUp ", said)
    assert f".{BFD_MIB}.1.2.1.11.5 = INTEGER: 4" in said
    assert re.search(r"core-1 .*timeout", said.partition("bfdmonctl history")[2])
    assert processes_in(host) == []


def test_a_demo_whose_sessions_never_come_up_fails(host):
    host.drop()
    done = host.run(*DEMO, 2, check=False)
    assert done.returncode == 1
    assert "not seen in 2 s: sessions Up, walk, bfdSessDown, bfdSessUp, history" in done.stderr


def test_the_addresses_that_the_demo_gives_work_and_ctrl_c_leaves_nothing(host):
    host.socket().bind(("127.0.0.1", 16161))
    demo, scratch = start_demo(host)
    port = int(re.search(r"http://127.0.0.1:(\d+)/", demo.log())[1])
    assert "<html" in web.request(web.connect_tcp(host, port=port), "GET", "/").text
    address = re.search(r"snmpwalk .* (127\S+)", demo.log())[1]
    assert SnmpClient(host, address, ["-v2c", "-c", "public"]).get(f"{BFD_MIB}.1.1.1.0") == 1
    assert processes_in(host).count("bfdmond") == 2

    demo.signal(signal.SIGINT)
    assert demo.wait() == 130
    assert processes_in(host) == []
    assert not scratch.exists()


def test_the_demo_says_why_when_the_bfd_port_is_taken(host):
    host.socket().bind(("0.0.0.0", 3784))
    done = host.run(*DEMO, check=False)
    assert done.returncode == 1
    assert "3784" in done.stderr
    assert processes_in(host) == []
