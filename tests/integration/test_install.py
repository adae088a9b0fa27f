"""What `make install` puts where, the hardening of the programs, and the systemd unit."""

import re

import pytest

from harness import BUILD, Lab

UNIT = "lib/systemd/system/bfdmon.service"


def make(host, target, root):
    """Runs a target without building: other tests are using the programs."""
    host.run("make", "-C", BUILD, "--assume-old=all-am", "--assume-old=Makefile", target,
             f"DESTDIR={root}", "prefix=/usr/local", env={"MAKEFLAGS": ""})


@pytest.fixture(scope="module")
def prefix():
    """PREFIX, after `make install`."""
    with Lab() as lab:
        make(lab.host("host"), "install", lab.dir / "root")
        yield lab.dir / "root/usr/local"


def test_every_part_is_installed(prefix):
    wanted = ["sbin/bfdmond", "bin/bfdmonctl", "etc/bfdmon/bfdmond.conf", UNIT,
              "share/man/man8/bfdmond.8", "share/man/man8/bfdmonctl.8",
              "share/man/man5/bfdmond.conf.5", "share/snmp/mibs/BFDMON-MIB.txt",
              "share/bfdmon/snmpd/bfdmon.conf", "share/bfdmon/templates/*",
              "share/bash-completion/completions/bfdmonctl", "share/doc/bfdmon/README.md"]
    assert [name for name in wanted if not list(prefix.glob(name))] == []


def test_the_installed_configuration_is_valid(host, prefix):
    done = host.run(prefix / "sbin/bfdmond", "--check", "-c", prefix / "etc/bfdmon/bfdmond.conf")
    assert done.stderr == ""


def test_the_operators_configuration_outlives_install_and_uninstall(host):
    root = host.lab.dir / "root"
    config = root / "usr/local/etc/bfdmon/bfdmond.conf"
    config.parent.mkdir(parents=True)
    config.write_text("! ours\n")
    make(host, "install", root)
    make(host, "uninstall", root)
    assert [path for path in root.rglob("*") if not path.is_dir()] == [config]
    assert config.read_text() == "! ours\n"


@pytest.mark.parametrize("program", ["bfdmond", "bfdmonctl"])
def test_a_program_is_hardened(host, program):
    elf = host.run("readelf", "--wide", "--segments", "--dynamic", "--dyn-syms",
                   BUILD / program).stdout
    for sign in r"Flags:.* PIE", "BIND_NOW", "GNU_RELRO", r"GNU_STACK .* RW ", "__stack_chk_fail":
        assert re.search(sign, elf), sign


def test_systemd_scores_the_units_exposure_2_5_or_lower(host, prefix):
    said = host.run("systemd-analyze", "security", "--offline=true", prefix / UNIT).stdout
    assert float(re.search(r"Overall exposure level for bfdmon.service: ([\d.]+)", said)[1]) <= 2.5


def test_systemd_finds_no_fault_in_the_unit(host, prefix):
    unit = host.lab.dir / "bfdmon.service"
    unit.write_text((prefix / UNIT).read_text().replace("=/usr/local/", f"={prefix}/"))
    done = host.run("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit)
    assert "bfdmond" not in done.stdout + done.stderr
