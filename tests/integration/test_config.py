"""The configuration file, as `bfdmond --check` and a starting agent see it."""

import os
import re
import textwrap

import pytest

from harness import BUILD, ROOT, Agent

KEY = "Xq7Zw9"
CHAIN = "key chain k\n key 1\n  {}\n  cryptographic-algorithm keyed-sha1\n"
EXAMPLE = ROOT / "docs" / "bfdmond.conf.example"


@pytest.fixture
def check(host, lab):
    """check(text) saves bfdmond.conf, and returns the status and messages of --check."""

    def run(text, mode=0o600):
        path = lab.dir / "bfdmond.conf"
        path.write_text(text)
        path.chmod(mode)
        done = host.run(BUILD / "bfdmond", "-c", path, "--check", check=False)
        return done.returncode, (done.stdout + done.stderr).replace(f"{lab.dir}/", "")

    return run


@pytest.fixture
def check_example(check, host, lab):
    """The same, with a real file in the place of each that the text names."""
    (lab.dir / "token").touch(0o600)
    (lab.dir / "token").write_text("0123456789abcdef" * 2)
    (lab.dir / "key").touch(0o600)
    (lab.dir / "key").write_text(KEY)
    (lab.dir / "snmpd.conf").touch(0o600)
    host.run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=example",
             "-out", lab.dir / "cert.pem", "-keyout", lab.dir / "key.pem")
    files = {"token-file": "token", "key-file": "key", "standalone": "snmpd.conf",
             "tls": "cert.pem key.pem"}
    return lambda text: check(re.sub(rf"^ *({'|'.join(files)}) /.*",
                                     lambda line: f"{line[1]} {files[line[1]]}", text, flags=re.M))


def test_every_mistake_is_told_with_its_line_and_the_agent_does_not_start(host):
    agent = Agent(host, """\
        bfd
         peer 127.0.0.2
          recieve-interval 50
          profile absent
         peer 127.0.0.2
         peer 127.0.0.3 local-address ::1
         peer fe80::1
        """, start=False)
    for done in agent.run("--check"), agent.run():
        assert done.returncode == 1
        assert re.findall(r"bfdmond\.conf:(\d+): ", done.stderr) == ["3", "4", "5", "6", "7"]
        assert 'did you mean "receive-interval"?' in done.stderr


@pytest.mark.parametrize("path, cause", [
    ("absent.conf", "No such file"), (".", "Is a directory"), ("/dev/zero", "limit of 32 MB")])
def test_what_cannot_be_a_configuration_is_refused_by_its_cause(host, lab, path, cause):
    done = host.run(BUILD / "bfdmond", "-c", lab.dir / path, "--check", check=False)
    assert done.returncode == 1
    assert cause in done.stderr


def test_an_agent_runs_from_a_file_that_notepad_saved(host):
    agent = Agent(host, start=False)
    text = "BFD\r\n\tPeer\u00a0127.0.0.2\r\n\t\tLabel Zürich\r\nSNMP\r\n\tdisable"
    agent.config_path.write_bytes(text.encode("utf-16"))
    agent.start()
    assert agent.session("127.0.0.2")["label"] == "Zürich"


def test_a_configuration_with_a_key_gets_a_warning_only_if_all_can_read_it(check):
    text = CHAIN.format(f"key-string {KEY}")
    status, said = check(text, 0o644)
    assert status == 0
    assert "bfdmond.conf:3: warning: bfdmond.conf holds a key and is readable by all" in said
    assert KEY not in said
    assert "warning" not in check(text, 0o640)[1]
    assert "warning" not in check("bfd\n", 0o644)[1]


def test_a_key_file_is_judged_by_its_own_permissions(check, lab):
    (lab.dir / "key").write_text(KEY)
    for mode, warns in (0o644, True), (0o600, False):
        (lab.dir / "key").chmod(mode)
        status, said = check(CHAIN.format("key-file key"), 0o644)
        assert status == 0
        assert ("warning: key holds a key" in said) == ("warning" in said) == warns


@pytest.mark.parametrize("content, mistake", [
    (b"\xef\xbb\xbf" + b"k" * 20 + b"\r\n", None),
    (b"k" * 21 + b"\n", "the key is 21 bytes long"),
    (b"\n", "the key is 0 bytes long"),
    (KEY.encode("utf-16"), "the key's file is UTF-16")])
def test_a_key_file_is_read_without_what_an_editor_adds(check, lab, content, mistake):
    (lab.dir / "key").write_bytes(content)
    status, said = check(CHAIN.format("key-file key"))
    assert status == (1 if mistake else 0)
    assert not mistake or f"bfdmond.conf:3: {mistake}" in said


def test_a_key_file_that_is_a_pipe_does_not_hang_the_reading(check, lab):
    os.mkfifo(lab.dir / "key")
    assert "key is not a regular file" in check(CHAIN.format("key-file key"))[1]


def test_expired_keys_and_a_missing_hook_are_warnings(check):
    status, said = check(CHAIN.format(f"key-string {KEY}")
                         + "send-lifetime 2001-01-01T00:00:00Z duration 60\nhook absent\n")
    assert status == 0
    assert ":1: warning: no key of this chain is within its send-lifetime" in said
    assert ":6: warning: cannot run the hook absent" in said


def test_every_example_in_the_manual_is_valid(check_example):
    examples = [(page.name, textwrap.dedent(text))
                for page in [*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")]
                for text in re.findall(r"^ *```bfdmon\n(.*?)^ *```", page.read_text(), re.M | re.S)]
    assert examples
    results = [(name, text, *check_example(text)) for name, text in examples]
    assert [result for result in results if result[2] != 0] == []


def test_the_example_file_is_valid_as_it_stands_and_with_every_line_in_use(check, check_example):
    text = EXAMPLE.read_text()
    assert not re.search(r"^\s*peer ", text, re.M)
    status, said = check(text, 0o644)
    assert status == 0 and "warning" not in said
    status, said = check_example(re.sub(r"^#", "", text, flags=re.M))
    assert status == 0, said
