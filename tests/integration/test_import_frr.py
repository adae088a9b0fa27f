"""`bfdmonctl import-frr`, with FRR itself as the judge of what an frr.conf means."""

import re

import pytest

from harness import BUILD, ROOT, Agent, Frr, shared_data, wait_for

INPUTS = ROOT / "tests" / "unit" / "config"


def import_frr(host, path, **options):
    return host.run(BUILD / "bfdmonctl", "--socket", "/nonexistent", "import-frr", path, **options)


def our_sessions(agent):
    return {(each["peer"], each["multihop"]): (
        settings["transmit_interval_us"] // 1000, settings["receive_interval_us"] // 1000,
        settings["detect_multiplier"], settings["passive"], settings["admin"] == "shutdown",
        settings["minimum_ttl"])
        for each in agent.sessions() for settings in [each["settings"]]}


def frr_sessions(frr):
    return {(each["peer"], each["multihop"]): (
        each["transmit-interval"], each["receive-interval"], each["detect-multiplier"],
        each["passive-mode"], each["status"] == "shutdown", each.get("minimum-ttl", 255))
        for each in frr.peers()}


@pytest.mark.parametrize("name", ["bfd.frr", "protocols.frr"])
def test_frr_accepts_the_input_and_the_import_prints_what_is_expected(host, lab, name):
    (lab.dir / "vtysh.conf").touch()
    host.run("vtysh", "--config_dir", lab.dir, "--dryrun", "-f", INPUTS / name)
    done = import_frr(host, INPUTS / name)
    said = done.stderr.replace(str(INPUTS / name), "frr.conf")
    assert done.stdout + said == (INPUTS / f"{name}.out").read_text()


def test_an_imported_bfd_block_runs_the_sessions_that_frr_makes_of_it(link):
    frr = Frr(link.a, (INPUTS / "bfd.frr").read_text().replace("password hunter2", ""))
    wait_for(lambda: len(frr.peers()) == 3, "FRR's sessions")
    theirs = frr_sessions(frr)
    frr.stop()
    agent = Agent(link.a, import_frr(link.a, INPUTS / "bfd.frr").stdout)
    assert our_sessions(agent) == theirs


def test_an_imported_bgp_neighbour_comes_up_against_frr(link, lab):
    path = lab.dir / "frr.conf"
    path.write_text("router bgp 1\n neighbor 10.0.0.2 remote-as 2\n neighbor 10.0.0.2 bfd\n")
    agent = Agent(link.a, import_frr(link.a, path).stdout)
    Frr(link.b, "bfd\n peer 10.0.0.1\n")
    agent.wait_state("10.0.0.2", "up")


@pytest.mark.parametrize("name, peers, warnings", [
    ("integrated-frr.conf", 1, 1), ("metallb-profiles.conf", 0, 1), ("multihop-ipv6.conf", 1, 0),
    ("profile-echo.conf", 2, 0)])
def test_other_peoples_files_become_valid_configurations(host, name, peers, warnings):
    done = import_frr(host, shared_data(f"frr-configs/{name}"))
    assert len(re.findall(r"^ peer ", done.stdout, re.M)) == peers
    assert done.stderr.count("warning") == warnings
    assert Agent(host, done.stdout, start=False).run("--check").returncode == 0


def test_a_file_that_is_not_text_fails_and_prints_no_configuration(host, lab):
    (lab.dir / "frr.conf").write_bytes(b"\x1f\x8b\x08\0\0\0")
    done = import_frr(host, lab.dir / "frr.conf", check=False)
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert "not text" in done.stderr
