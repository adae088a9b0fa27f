"""The dashboard's pages in Chromium, on one site where much has gone wrong."""

import csv
import datetime
import re

import pytest
from selenium.webdriver.common.keys import Keys

from dashboard_site import HOSTNAME, URL, Site
from harness import Lab, wait_for
from harness.browser import chromium

pytestmark = pytest.mark.xdist_group("dashboard-pages")

NAMES = ".sessions .who a"
LANE = ".lane.tall"
SECOND = datetime.timedelta(seconds=1)


@pytest.fixture(scope="module")
def site():
    with Lab() as lab:
        made = Site(lab.host("edge"), "snmp\n agentx tcp:127.0.0.1:705\n")
        made.lose_carrier()
        made.cut()
        made.maintain()
        for _ in range(3):
            made.flap()
        wait_for(lambda: made.agent.status()["history"]["waiting"] == 0)
        yield made


@pytest.fixture(scope="module")
def shared_browser(site):
    with site.agent.host.entered(), chromium() as started:
        yield started


@pytest.fixture
def browser(request, site, shared_browser):
    """Every test also shows that nothing broke the page's policy, threw or left its origin."""
    request.node.lab = site.agent.host.lab
    shared_browser.reset()
    yield shared_browser
    assert shared_browser.complaints() == []
    assert {address[:len(URL)] for address in shared_browser.requests()} == {URL}


def instant(text):
    return datetime.datetime.fromisoformat(text)


def page_of(site, label):
    return f"{URL}#/session/{site.agent.session(label)['index']}"


def failure_of(site, label):
    rows = site.agent.transitions(session=site.agent.session(label)["index"])
    return [row for row in rows if row["failure"]][-1]


def open_around_the_cut(site, browser):
    """Shows transit-a for 100 ms either side of its failure, and returns when that was."""
    when = instant(failure_of(site, "transit-a")["time"])
    since, until = (f"{when + side * SECOND / 10:%FT%T.%f}Z" for side in (-1, 1))
    browser.open(f"{page_of(site, 'transit-a')}?since={since}&until={until}")
    browser.find(LANE)
    return when


def period(browser):
    query = browser.fragment_query()
    return (instant(query["since"]), instant(query["until"])) if "since" in query else None


def wait_names(browser, *names):
    browser.wait(lambda: browser.texts(NAMES) == list(names), f"the sessions {names}")


def row_of(browser, label):
    return next(row for row in browser.texts(".sessions tbody tr") if f" {label} " in row)


def every_page(site, browser):
    """Visits each page, with all that can be unfolded in view."""
    incident = failure_of(site, "metro-east")["incident"]
    for address, awaited in [
            (URL, ".lane"), (page_of(site, "transit-a"), LANE), (f"{URL}#/history", ".heading"),
            (f"{URL}#/history?incident={incident}", ".heading > a"), (f"{URL}#/x", ".narrow")]:
        browser.driver.get(address)
        browser.find(awaited)
        browser.run("for (const kind of ['.why details', '.popup'])"
                    "  document.querySelector(kind)?.setAttribute('open', '')")
        yield address


def test_the_overview_counts_the_states_and_puts_problems_first(browser):
    browser.open(URL)
    browser.wait_for_text("2 of 10 sessions are down", "h1")
    assert browser.driver.title == f"2 down · {HOSTNAME} · bfdmon"
    assert browser.texts("a.tile") == [
        "All sessions 10", "Down 3 (1 planned)", "Init 0", "Flapping 1", "Admin down 1", "Up 6"]
    assert browser.texts(NAMES)[:3] == ["transit-a", "dc-north", "branch-lyon"]
    assert len(browser.texts(".lane")) == 10
    assert "packets arrive with ttl 254; is this peer multihop?" in browser.text(".verdict").lower()


def test_each_state_is_written_and_not_only_coloured(browser):
    browser.open(URL)
    browser.find(".lane")
    for label, words in [("core-1", "Up .* 100% 0"), ("transit-a", "Down .*fallen silent"),
                         ("transit-b", "Down .*Maintenance"), ("spare", "Admin down"),
                         ("branch-lyon", "Up .*Flapping"), ("reflector", "Up .*Observed")]:
        assert re.match(words, row_of(browser, label))


def test_the_agents_health_says_that_snmp_has_no_master_and_how_to_fix_it(browser):
    browser.open(URL)
    browser.wait_for_text("No master agent", "[aria-label=Agent]")
    assert 'start snmpd with "master agentx"' in browser.text("[aria-label=Agent]")


def test_an_incident_leads_to_all_that_failed_in_it(site, browser):
    incident = failure_of(site, "metro-east")["incident"]
    browser.open(URL)
    browser.find(f".incident[data-key='{incident}'] a").click()
    browser.wait_for_text("Incident at", "h1")
    rows = browser.texts(".transitions tbody tr")
    assert len(rows) == len(site.agent.transitions(incident=incident))
    assert sum("metro-east" in row and "The link went down" in row for row in rows) == 2


def test_a_failure_is_explained_with_its_evidence(site, browser):
    browser.open(URL)
    browser.click("transit-a")
    browser.wait_for_text("transit-a is down", "h1")
    assert "Circuit 4471" in browser.text(".verdict")
    browser.click("The peer fell silent")
    facts = browser.texts("details[open] .facts > div")
    assert {"Detection time 1.5 s", "Peer's timers 300 ms × 5", "Peer last said Up"} <= set(facts)
    arrivals = failure_of(site, "transit-a")["evidence"]["arrival_ages_us"]
    assert len(browser.texts("details[open] circle")) == len(arrivals) > 0
    assert {"State Down Not heard", "Receive interval 300 ms –"} <= set(browser.texts(".ends tr"))


def test_a_session_shows_both_ends_and_its_drops(site, browser):
    browser.open(page_of(site, "metro-east"))
    browser.wait_for_text("Multiplier 100 5", ".ends")
    browser.open(page_of(site, "dc-north"))
    browser.wait_for_text("TTL 254; is this peer multihop?", ".verdict")
    assert re.search(r"TTL too low [1-9]", browser.text("[aria-label=Packets]"))


def test_search_and_filters_narrow_the_list_and_back_undoes_them(browser):
    browser.open(URL)
    browser.find("[name=q]").send_keys("transit")
    wait_names(browser, "transit-a", "transit-b")
    browser.click("Flapping")
    browser.wait_for_text("No session matches")
    browser.driver.back()
    wait_names(browser, "transit-a", "transit-b")
    browser.find("[name=q]").send_keys(Keys.BACKSPACE * 7)
    browser.wait(lambda: len(browser.texts(NAMES)) == 10)
    browser.choose("show", "Observed")
    wait_names(browser, "reflector")


def test_a_heading_sorts_and_a_second_press_reverses(site, browser):
    labels = sorted(session["label"] for session in site.agent.sessions())
    browser.open(URL)
    browser.click("Session")
    wait_names(browser, *labels)
    browser.click("Session")
    wait_names(browser, *reversed(labels))
    assert browser.texts("[aria-sort=descending]") == ["Session"]


def test_the_history_is_filtered_by_cause(browser):
    browser.open(f"{URL}#/history")
    browser.choose("cause", "Shut down at the peer")
    browser.wait(lambda: browser.texts(".transitions .who") == ["transit-b"])


def test_a_link_keeps_the_view_and_other_pages_keep_its_period(browser):
    browser.open(URL)
    for name, text in [("show", "Not up"), ("sort", "Name, Z to A"), ("range", "Last 7 days"),
                       ("zone", "UTC")]:
        browser.choose(name, text)
    browser.find("[name=q]").send_keys("transit")
    wait_names(browser, "transit-b", "transit-a")
    address = browser.driver.current_url
    browser.reset()
    browser.open(address)
    wait_names(browser, "transit-b", "transit-a")
    assert browser.texts("option:checked") == [
        "UTC", "Auto", "Not up", "Name, Z to A", "Last 7 days"]
    browser.click("transit-b")
    browser.wait_for_text("in the last 7 days", ".tiles")
    assert browser.fragment_query() == {"range": "7d", "zone": "utc"}


def test_times_are_local_or_utc(site, browser):
    when = instant(failure_of(site, "transit-a")["time"])
    browser.travel("Asia/Kolkata")
    browser.open(page_of(site, "transit-a"))
    browser.wait_for_text(f"{when + 5.5 * 3600 * SECOND:%T.%f}"[:-3], ".transitions")
    browser.choose("zone", "UTC")
    browser.wait_for_text(f"{when:%T.%f}"[:-3], ".transitions")


def test_dates_are_read_in_the_chosen_zone_and_must_be_in_order(browser):
    def show(since, until):
        for name, value in ("since", since), ("until", until):
            browser.run("const [field, value] = arguments; field.value = value;"
                        "field.dispatchEvent(new Event('input', {bubbles: true}))",
                        browser.find(f"[name={name}]"), value)
        browser.click("Show")

    browser.travel("Asia/Kolkata")
    browser.open(f"{URL}#/history")
    browser.click("Dates")
    show("2020-01-02T12:00", "2020-01-01T12:00")
    assert "after the start" in browser.find("[name=until]").get_property("validationMessage")
    show("2020-01-01T12:00", "2020-01-02T12:00")
    browser.wait_for_text("No transition in this period")
    assert period(browser) == (instant("2020-01-01T06:30Z"), instant("2020-01-02T06:30Z"))
    browser.click("Back to now")
    browser.wait_for_text("The link went down", ".transitions")


def test_pointing_at_a_lane_tells_the_state_and_its_cause(site, browser):
    open_around_the_cut(site, browser)
    assert browser.texts(".tile b")[1] == "1"
    assert float(browser.texts(".tile b")[0].rstrip("%")) == pytest.approx(50, abs=10)
    browser.mouse("Moved", LANE, 0.25)
    browser.wait_for_text("transit-a Up for at least", "#tooltip")
    browser.mouse("Moved", LANE, 0.75)
    browser.wait_for_text("The peer fell silent", "#tooltip")
    browser.mouse("Moved", "h1", 0.5)
    browser.wait(lambda: not browser.text("#tooltip"))


def test_dragging_along_a_lane_zooms_to_that_stretch(site, browser):
    when = open_around_the_cut(site, browser)
    browser.mouse("Pressed", LANE, 0.6)
    browser.mouse("Moved", LANE, 0.9)
    browser.wait_for_text("Zoom to", "#tooltip")
    browser.mouse("Released", LANE, 0.9)
    browser.wait_for_text("Availability 0%", ".tiles")
    offsets = [(edge - when) / SECOND for edge in period(browser)]
    assert offsets == pytest.approx([0.02, 0.08], abs=0.003)


def test_the_keyboard_alone_finds_a_session_and_walks_its_timeline(browser):
    def tab_to(selector):
        for _ in range(30):
            browser.press(Keys.TAB)
            if browser.texts(f"{selector}:focus-visible"):
                return
        raise AssertionError(f"Tab does not reach {selector}")

    browser.open(f"{URL}#/?range=1h")
    browser.find(".lane")
    browser.press("/", "transit-a")
    wait_names(browser, "transit-a")
    tab_to(NAMES)
    browser.press(Keys.ENTER)
    browser.find(LANE)
    tab_to(LANE)
    browser.press(Keys.LEFT)
    browser.wait_for_text("transit-a Down", "#tooltip")
    browser.press(Keys.ENTER)
    since, until = browser.wait(lambda: period(browser))
    browser.wait_for_text("Back to now")
    browser.press("+")
    browser.wait(lambda: period(browser) != (since, until))
    closer = period(browser)
    assert (closer[1] - closer[0]) / (until - since) == pytest.approx(0.5, abs=0.01)


def test_csv_holds_the_rows_that_the_filters_leave(browser):
    def labels(link):
        return [row["label"] for row in csv.DictReader(browser.download(link).splitlines())]

    browser.open(f"{URL}#/?q=metro&sort=-label")
    browser.click("CSV")
    assert labels("These sessions") == ["metro-east-v6", "metro-east"]
    assert len(labels("Availability of all")) == 10
    browser.open(f"{URL}#/history?cause=peer-admin-down")
    assert labels("CSV") == ["transit-b"]


def test_the_theme_follows_the_system_until_one_is_chosen(browser):
    def dark():
        ground = browser.run("return getComputedStyle(document.body).backgroundColor")
        return max(map(int, re.findall(r"\d+", ground))) < 64

    browser.open(URL)
    browser.find(".lane")
    assert not dark()
    browser.prefer("dark")
    browser.wait(dark)
    browser.choose("theme", "Light")
    browser.open(URL)
    browser.find(".lane")
    assert not dark()


@pytest.mark.parametrize("width", [320, 800])
def test_no_page_scrolls_sideways_on_a_small_screen(site, browser, width):
    browser.resize(width, 700)
    for address in every_page(site, browser):
        assert browser.run("return document.documentElement.scrollWidth") == width, address


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_fault_on_any_page(site, browser, theme):
    browser.prefer(theme)
    for address in every_page(site, browser):
        assert browser.accessibility_faults() == [], address


def test_the_policy_stops_markup_that_got_into_the_page(browser):
    browser.open(URL)
    browser.find(".lane")
    browser.run("document.body.insertAdjacentHTML('beforeend', `<a onclick='ran = 1'></a>`);"
                "document.body.lastChild.click()")
    assert "Content Security Policy" in browser.wait(browser.complaints)[0]
    assert not browser.run("return 'ran' in window")
