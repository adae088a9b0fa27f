"""The agent with no capabilities, and with just what its systemd unit leaves it."""

import re

from harness import ROOT, Agent, Snmpd, wait_for

UNIT = (ROOT / "tools/bfdmon.service.in").read_text()
ECHOING = "bfd\n peer 10.0.0.2 interface eth0\n  detect-multiplier 10\n  echo-mode\n"
LOOPING = "bfd\n peer 10.0.0.1 interface eth0\n detect-multiplier 10\n echo receive-interval 200\n"


def setting(name):
    """The value of each line of the unit that sets `name`."""
    return re.findall(rf"^{name}=(.*)", UNIT, re.M)


def only(*capabilities):
    """A wrapper. User 0 has no more than its bounding set, and no rights by its number alone."""
    kept = "".join(f",+{name.removeprefix('CAP_').lower()}" for name in capabilities)
    return ["prlimit", "--rtprio=0", "--memlock=65536", "setpriv", "--no-new-privs",
            "--inh-caps=-all", f"--bounding-set=-all{kept}"]


def standalone(lab):
    """An `snmp` block that serves port 161 itself."""
    path = lab.dir / "standalone.conf"
    path.write_text("agentAddress udp:127.0.0.1:161\nrocommunity public\n")
    path.chmod(0o600)
    return f"snmp\n standalone {path}\n"


def problems(agent, part):
    return " ".join(each["text"] for each in agent.status()["problems"] if each["part"] == part)


def test_with_no_capabilities_plain_sessions_snmp_and_the_web_work(link):
    def peers(ip, ip6, local_ip, local_ip6):
        return (f"bfd\n peer {ip}\n peer {ip6}\n peer {ip} multihop local-address {local_ip}\n"
                f" peer {ip6} multihop local-address {local_ip6}\n")

    snmpd = Snmpd(link.a)
    agent = Agent(link.a, peers(link.b_ip, link.b_ip6, link.a_ip, link.a_ip6)
                  + snmpd.agent_config(), wrapper=only())
    Agent(link.b, peers(link.a_ip, link.a_ip6, link.b_ip, link.b_ip6), wrapper=only())
    with open(f"/proc/{agent.pid}/status") as status:
        assert re.search(r"CapPrm:\s+0+\n", status.read())
    agent.wait_all_up(4)
    snmpd.wait_registered()
    assert agent.http("GET", "/healthz").status == 200
    link.cut()
    agent.wait_all_up(0)


def test_with_no_capabilities_each_feature_that_cannot_work_names_the_one_it_needs(link):
    link.b.forward()
    Agent(link.b, LOOPING)
    agent = Agent(link.a, ECHOING + "observe\n interface eth0\n" + standalone(link.a.lab),
                  wrapper=only())
    agent.wait_state(link.b_ip, "up")
    wait_for(lambda: "CAP_NET_RAW" in str(agent.session()["echo"]["obstacle"]))
    wait_for(lambda: "CAP_NET_RAW" in problems(agent, "observer"))
    wait_for(lambda: "CAP_NET_BIND_SERVICE" in problems(agent, "snmp"))
    assert "CAP_SYS_NICE" in problems(agent, "engine")
    assert "CAP_IPC_LOCK" in problems(agent, "engine")


def test_with_no_capabilities_a_low_web_port_is_refused_with_the_cause(host):
    done = Agent(host, "web\n listen 127.0.0.1:80\n", wrapper=only(), start=False).run()
    assert done.returncode == 1
    assert "CAP_NET_BIND_SERVICE" in done.stderr


def allowed_calls(host):
    """What the unit's SystemCallFilter lines permit."""
    listing = host.run("systemd-analyze", "syscall-filter", "--no-pager").stdout
    groups = {name: re.findall(r"^ +([@\w-]+)$", body, re.M)
              for name, body in re.findall(r"^(@\S+)\n((?: .*\n)+)", listing, re.M)}

    def expand(names):
        return set().union(*(expand(groups[name]) if name in groups else {name} for name in names))

    allowed = expand(["@default"])
    for line in setting("SystemCallFilter"):
        named = expand(line.lstrip("~").split())
        allowed = allowed - named if line.startswith("~") else allowed | named
    return allowed


def test_every_feature_works_within_the_units_capabilities_calls_and_address_families(lab, link):
    link.b.forward()
    Agent(link.b, f"{LOOPING} peer {link.a_ip6}\n")  # the second is one to observe
    trace, hook, hooked = lab.dir / "trace", lab.dir / "hook", lab.dir / "hooked"
    hook.write_text(f"#!/bin/sh\necho >{hooked}\n")
    hook.chmod(0o700)
    agent = Agent(
        link.a, f"{ECHOING}observe\n interface eth0\nhook {hook}\n{standalone(lab)}",
        wrapper=[*only(*setting("AmbientCapabilities")[0].split()),
                 "strace", "--daemonize", "-f", "-o", trace],
        env={"ASAN_OPTIONS": "detect_leaks=0"})  # LeakSanitizer cannot work under a tracer

    def all_works():
        agent.wait_state(link.b_ip, "up")
        wait_for(lambda: agent.session(link.b_ip)["echo"]["received"])
        wait_for(lambda: agent.status()["observer"]["packets"])
        wait_for(lambda: agent.status()["snmp"]["state"] == "serving")

    all_works()
    wait_for(hooked.exists)
    agent.reload()
    agent.ctl("restart")
    all_works()
    agent.stop()

    traced = trace.read_text(errors="replace")
    calls = set(re.findall(r"^\d+ +(\w+)\(", traced, re.M))
    assert {"execve", "recvmmsg", "capset"} <= calls
    # SQLite calls fchown only as user 0, which the service is not.
    assert calls - allowed_calls(link.a) <= {"fchown"}
    families = set(re.findall(r"^\d+ +socket\((\w+)", traced, re.M))
    assert families - set(setting("RestrictAddressFamilies")[0].split()) == set()
