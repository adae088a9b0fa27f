"""The dashboard in Chromium while its agent changes, leaves, or asks for a token."""

import time

import pytest
from selenium.webdriver.common.keys import Keys

from api_support import TOKEN, fail_once, idle_peers, token_lines
from dashboard_site import URL
from harness import Agent, Lab, Peer
from harness.browser import chromium
from harness.proxy import reverse_proxy

pytestmark = pytest.mark.xdist_group("dashboard-live")

CORE = "bfd\n peer 10.0.0.2\n  label core\n"
# Without the periodic refresh, only an event can change the page.
NO_POLLING = """{ const set = setTimeout;
    setTimeout = (call, ms) => ms === 5000 ? void (window.noPoll = true) : set(call, ms) }"""


class Desk:
    """A browser and a scripted peer, which outlive the agent that each test starts."""

    def __init__(self, link, browser):
        self.host, self.browser, self.agent = link.a, browser, None
        self.peer = Peer(link.b, link.b_ip, link.a_ip, multiplier=200)

    def start(self, config):
        self.agent = Agent(self.host, config)
        return self.agent


@pytest.fixture(scope="module")
def shared_desk():
    with Lab() as lab:
        link = lab.link(lab.host("a"), lab.host("b"))
        with link.a.entered(), chromium() as browser:
            yield Desk(link, browser)


@pytest.fixture
def desk(request, shared_desk):
    request.node.lab = shared_desk.host.lab
    yield shared_desk
    complaints = shared_desk.browser.complaints()
    shared_desk.browser.reset()
    shared_desk.agent.close()
    assert [text for text in complaints if "Failed to load resource" not in text] == []


@pytest.fixture
def browser(desk):
    return desk.browser


def assert_accessible(browser):
    for theme in "dark", "light":
        browser.prefer(theme)
        browser.find(f"[data-theme={theme}]")
        assert browser.accessibility_faults() == [], theme


def follow_a_failure(desk):
    for _ in range(2):
        desk.peer.bring_up()
        desk.browser.wait_for_text("The session is up", "h1")
        desk.peer.send(state="down", diag=1)
        desk.browser.wait_for_text("The session is down", "h1")
    desk.browser.wait_for_text("The peer declared it down", "[aria-label=Incidents]")
    assert desk.browser.run("return window.noPoll")


def log_in(browser, token):
    field = browser.find("[name=token]")
    field.clear()
    field.send_keys(token, Keys.ENTER)


def test_the_page_follows_each_transition_without_polling(desk, browser):
    desk.start(CORE)
    with browser.preloading(NO_POLLING):
        browser.open(URL)
    follow_a_failure(desk)
    assert browser.driver.title.startswith("1 down")
    assert browser.find("#icon").get_attribute("href") == f"{URL}icon-alarm.svg"


def test_a_refresh_keeps_the_focus_and_what_is_unfolded(desk, browser):
    agent = desk.start(CORE)
    desk.peer.bring_up()
    fail_once(agent, desk.peer)
    browser.open(f"{URL}#/session/1")
    browser.click("The peer declared it down")
    fail_once(agent, desk.peer)
    browser.wait(lambda: len(browser.texts(".why details")) == 2)
    assert len(browser.texts(".why details[open] > summary:focus")) == 1


def test_a_path_that_nearly_failed_is_marked(desk, browser):
    desk.start(CORE)
    desk.peer.bring_up()
    desk.peer.send(multiplier=6)
    time.sleep(3.7)  # the gap itself: 62% of the detection time
    with desk.peer.running():
        browser.open(URL)
        browser.wait_for_text("Nearly failed", ".sessions")
        assert "core nearly failed. A recent gap between packets reached" in browser.text()


def test_a_lost_agent_is_announced_and_the_page_recovers(desk, browser):
    agent = desk.start(CORE)
    desk.peer.bring_up()
    browser.open(URL)
    browser.wait_for_text("The session is up", "h1")
    agent.kill()
    browser.wait_for_text("No contact with the agent since", "[role=alert]")
    assert browser.driver.title.startswith("No contact")
    assert "Live" not in browser.text("#header") and browser.texts("main.stale")
    agent.start()
    browser.wait_for_text("Live", "#header")
    assert not browser.text("[role=alert]") and not browser.texts("main.stale")
    assert "core has been down for at least" in browser.text(".verdict")


def test_a_hung_agent_counts_as_lost(desk, browser):
    agent = desk.start(CORE)
    browser.open(URL)
    browser.wait_for_text("Live", "#header")
    with agent.paused():
        browser.wait_for_text("No contact with the agent since", "[role=alert]")
        assert_accessible(browser)
    browser.wait_for_text("Live", "#header")


def test_a_page_that_was_left_gives_up_its_stream_of_events(desk, browser):
    """The browser keeps such a page for its Back button, and has six connections in all."""
    desk.start(CORE)
    spy = """window.EventSource = class extends EventSource {
        constructor(address) { super(address); localStorage.stream = "open" }
        close() { super.close(); localStorage.stream = "closed" } }"""
    with browser.preloading(spy):
        browser.open(URL)
    browser.wait(lambda: browser.run("return localStorage.stream") == "open")
    browser.driver.get(f"{URL}healthz")
    browser.wait(lambda: browser.run("return localStorage.stream") == "closed")


def test_a_browser_with_a_wrong_clock_still_shows_the_present(desk, browser):
    desk.start(CORE)
    desk.peer.bring_up()
    with browser.preloading("{ const now = Date.now; Date.now = () => now() - 864e5 }"):
        browser.open(f"{URL}#/history?range=5m")
    browser.wait_for_text("The handshake completed", ".transitions")


def test_the_empty_page_gives_a_configuration_that_works(desk, browser):
    agent = desk.start("")
    browser.open(URL)
    browser.wait_for_text("No sessions yet", "h1")
    example = browser.find("pre").text
    assert_accessible(browser)
    agent.reload(example.replace("192.0.2.2", "10.0.0.2") + "\n")
    browser.wait_for_text("core-1", ".sessions")


def test_markup_in_a_label_stays_text_everywhere(desk, browser):
    label = '<img src=x onerror="alert(1)"><i>&amp;' + "W" * 100
    agent = desk.start(f"bfd\n peer 10.0.0.2\n  label {label}\n  description <i>port</i>\n")
    desk.peer.bring_up()
    desk.peer.send(state="down", diag=1)
    agent.wait_state(label, "down")
    browser.resize(320, 700)
    for page, places in [("", [".verdict", ".sessions", ".incident"]), ("session/1", ["h1"]),
                         ("history", [".transitions"])]:
        browser.open(f"{URL}#/{page}?q=<img")
        for place in places:
            browser.wait_for_text(label, place)
        assert browser.texts("main img, main i") == []
        assert browser.run("return document.documentElement.scrollWidth") == 320
    browser.resize(1440, 900)
    browser.open(f"{URL}#/session/1")
    browser.mouse("Moved", ".lane", 0.5)
    browser.wait_for_text(label, "#tooltip")
    assert label in browser.driver.title and "<i>port</i>" in browser.text(".verdict")


def test_a_long_list_comes_in_pages(desk, browser):
    desk.start("bfd\n" + idle_peers(60))
    browser.open(f"{URL}#/?sort=peer")
    browser.wait_for_text("1–50 of 60", "#shown")
    browser.click("Next")
    browser.wait_for_text("51–60 of 60", "#shown")
    assert browser.texts(".who a") == [f"r{n}" for n in range(50, 60)]


def test_a_deleted_session_keeps_its_page_and_an_unknown_one_has_none(desk, browser):
    agent = desk.start(CORE)
    desk.peer.bring_up()
    agent.reload("")
    browser.open(f"{URL}#/session/1")
    browser.wait_for_text("core was deleted", "h1")
    browser.wait_for_text("The handshake completed", ".transitions")
    browser.open(f"{URL}#/session/99")
    browser.wait_for_text("This cannot be shown", "h1")


def test_a_login_needs_the_token_and_lasts_until_the_logout(desk, browser):
    desk.start(CORE + token_lines(desk.host.lab))
    browser.open(f"{URL}#/session/1")
    log_in(browser, "not-the-right-token")
    browser.wait_for_text("token", "#refusal")
    assert "core" not in browser.text()
    log_in(browser, TOKEN)
    browser.wait_for_text("core is down", "h1")
    browser.open(URL)
    browser.wait_for_text("The session is down", "h1")
    assert browser.run("return document.cookie + localStorage.length") == "0"
    browser.click("Log out")
    browser.wait_for_text("Log in", "h1")
    assert "core" not in browser.text()
    assert_accessible(browser)


def test_a_new_token_locks_an_open_page(desk, browser):
    agent = desk.start(CORE + token_lines(desk.host.lab))
    browser.open(URL)
    log_in(browser, TOKEN)
    browser.wait_for_text("Live", "#header")
    agent.reload(CORE + token_lines(desk.host.lab, "another-token-altogether"))
    browser.wait_for_text("Log in", "h1")


def test_everything_works_under_a_proxys_sub_path(desk, browser):
    agent = desk.start(CORE + token_lines(desk.host.lab) + " allow-host noc.localhost\n")
    with reverse_proxy(desk.host, "/tools/bfd/") as port:
        base = f"http://noc.localhost:{port}/tools/bfd/"
        with browser.preloading(NO_POLLING):
            browser.open(base)
        log_in(browser, TOKEN)
        follow_a_failure(desk)
        browser.click("History")
        browser.wait_for_text("History", "h1")
        assert ",core," in browser.download("CSV")
        assert {address[:len(base)] for address in browser.requests()} == {base}
        agent.stop()
        browser.wait_for_text("HTTP 502", "[role=alert]")
