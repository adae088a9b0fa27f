"""bfdmonctl's command line, manual and completion, and sockets with no good agent behind them."""

import json
import re
import socket
import threading

import pytest
import yaml

from harness import ROOT, Agent
from harness.client import BFDMONCTL

HOSTILE = "a\033[2J\x9b31m\r\n@\a"


def commands(host):
    return re.findall(r"^  ([a-z-]+) ", host.run(BFDMONCTL, "--help").stdout.split("Options")[0],
                      re.M)


@pytest.mark.parametrize("words, complaint", [
    ("", "a command is needed"),
    ("statsu", 'unknown command "statsu"'),
    ("session", "session needs a SESSION"),
    ("status now", 'unexpected argument "now"'),
    ("status --force", "status does not take --force"),
    ("status --bogus", 'unknown option "--bogus"'),
    ("status -x", 'unknown option "-x"'),
    ("status --json=1", "--json takes no value"),
    ("status --socket=", "--socket is given an empty value"),
    ("history --last", "--last needs a value"),
    ("history --last 0", "from 1 to 10000"),
    ("sessions --state up --state down", "--state is given twice"),
    *((f"add 10.0.0.2 --transmit-interval {each}", "such as 50 or 3.3")
      for each in ["1s", "-1", "1e3", "nan", "1.2.3", "4294968"]),
])
def test_a_wrong_command_line_is_named_and_exits_with_2(host, lab, words, complaint):
    own_socket = [] if "--socket" in words else ["--socket", lab.dir / "absent"]
    done = host.run(BFDMONCTL, *own_socket, *words.split(), check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr and "--help" in done.stderr


def test_the_manual_has_every_command_and_option_and_no_faults(host):
    page = ROOT / "docs/man/bfdmonctl.8"
    source = page.read_text().replace("\\-", "-")
    options = set()
    for command in commands(host):
        assert re.search(rf"^\.TP\n\.B[IR]? {command}\b", source, re.M), command
        usage = host.run(BFDMONCTL, command, "-h").stdout
        options.update(re.findall(r"^  (--[a-z-]+)", usage, re.M))
    assert "--force" in options and options == set(re.findall(r"--[a-z-]+", source))
    assert host.run("man", "--warnings", "--local-file", page).stderr == ""


def test_a_missing_a_dead_and_a_forbidden_socket_are_told_apart(host):
    def complaint(*wrapper):
        done = host.run(*wrapper, *agent.ctl_command("watch"), check=False)
        assert done.returncode == 1 and str(agent.socket_path) in done.stderr
        return done.stderr

    agent = Agent(host, start=False)
    assert "not running: there is no socket" in complaint()
    agent.start()
    agent.socket_path.chmod(0)
    assert "permission denied" in complaint("setpriv", "--bounding-set=-all", "--inh-caps=-all")
    agent.kill()
    assert "not running: nothing listens" in complaint()


def test_output_that_cannot_be_written_is_a_failure(host):
    with open("/dev/full", "w") as full:
        client = host.spawn(*Agent(host).ctl_command("status"), stdout=full)
    assert client.wait() == 1 and "cannot write the output" in client.log()


@pytest.fixture
def against(host, lab):
    """against(REPLY, ARGS...) runs bfdmonctl against a server that always sends those bytes."""
    def run(reply, *args):
        def serve():
            while True:
                try:
                    connection, _ = listener.accept()
                except OSError:
                    return
                with connection:
                    connection.recv(65536)
                    connection.sendall(reply)

        path = lab.unique("mock.sock")
        listener = host.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        listener.bind(str(path))
        listener.listen()
        server = threading.Thread(target=serve)
        server.start()
        try:
            return host.run(BFDMONCTL, "--socket", path, *args, check=False, text=False)
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            server.join()

    return run


def http(body, status=200, missing=0):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    return b"HTTP/1.1 %d X\r\nContent-Length: %d\r\n\r\n%s" % (status, len(body) + missing, body)


@pytest.mark.parametrize("command", ["status", "sessions", "--json sessions", "session 1",
                                     "history", "availability", "incidents", "check 1", "reload"])
def test_control_characters_in_a_reply_never_reach_the_terminal(against, command):
    item = dict.fromkeys(["label", "peer", "description", "interface", "why", "cause", "state",
                          "version", "text"], HOSTILE)
    lists = "sessions", "transitions", "availability", "incidents", "problems"
    reply = {**item, **dict.fromkeys(lists, [item]), "messages": [HOSTILE], "error": HOSTILE}
    for status in 200, 409:
        done = against(http(reply, status), *command.split())
        said = (done.stdout + done.stderr).decode()
        assert "[2J" in said and not re.search("[\0-\t\v-\x1f\x7f-\x9f]|\n@", said)


@pytest.mark.parametrize("reply", [http(b"<html>"), http(b"<html>", 404), http([])])
def test_another_programs_socket_is_recognised(against, reply):
    done = against(reply, "status")
    assert done.returncode == 1 and b"is not bfdmond's" in done.stderr


def test_a_backup_that_breaks_off_leaves_no_file(against, lab):
    done = against(http(b"SQLite format 3\0", missing=4096), "backup", lab.dir / "copy.db")
    assert done.returncode == 1 and b"broke off" in done.stderr
    assert not list(lab.dir.glob("copy*"))


def test_restart_fails_if_no_new_run_answers(against):
    done = against(http({"started": "2027-01-01T00:00:00Z"}), "restart", "--timeout", "1")
    assert done.returncode == 1 and b"the old run still answers" in done.stderr


COMPLETE = """
    source /usr/share/bash-completion/bash_completion
    source "$1"
    shift
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$*
    COMP_POINT=${#COMP_LINE}
    _bfdmonctl 2>/dev/null
    printf '%s\\n' "${COMPREPLY[@]}"
"""


@pytest.fixture
def complete(host, lab):
    def run(*words):
        done = host.run("bash", "-c", COMPLETE, "bash", ROOT / "cmd/bfdmonctl/completion.bash",
                        BFDMONCTL, *words, cwd=lab.dir)
        return set(filter(None, done.stdout.splitlines()))

    return run


def test_completion_offers_commands_their_options_and_files(host, lab, complete):
    assert complete("") == set(commands(host)) > {"status", "import-frr"}
    assert complete("--timeout", "5", "--json", "se") == {"session", "sessions"}
    assert complete("history", "--s") == {"--since", "--socket"}
    assert complete("status", "") == complete("history", "--last", "") == set()
    (lab.dir / "capture.pcap").touch()
    assert complete("analyze", "cap") == {"capture.pcap"}


def test_completion_offers_the_apis_words(complete):
    api = yaml.safe_load((ROOT / "web/openapi.yaml").read_text())
    schemas = api["components"]["schemas"]
    sort, = (each for each in api["paths"]["/api/v1/sessions"]["get"]["parameters"]
             if each.get("name") == "sort")
    assert complete("sessions", "--state", "") == set(schemas["State"]["enum"])
    assert complete("history", "--cause", "") == set(schemas["Cause"]["enum"])
    assert complete("sessions", "--sort", "") == set(sort["schema"]["enum"])
    assert complete("sessions", "--state", "down,i") == {"down,init"}


def test_completion_offers_sessions_and_runs_nothing_that_is_in_a_label(host, lab, complete):
    agent = Agent(host, "bfd\n peer 127.0.0.2\n  label a $(touch ran)\n peer 127.0.0.3\n")
    before = "--socket", agent.socket_path
    assert complete(*before, "shutdown", "") == {r"a\ \$\(touch\ ran\)", "127.0.0.3"}
    assert complete(*before, "history", "12") == {"127.0.0.3"}
    assert complete(*before, "history", "127.0.0.3", "") == set()
    assert not (lab.dir / "ran").exists()
