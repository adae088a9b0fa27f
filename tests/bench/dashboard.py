"""How soon the overview is usable in Chromium, with the history that history.py fills."""

import statistics

from harness import Lab
from harness.browser import chromium
from history import SESSIONS, TRANSITIONS, fill, idle_agent
from report import REPEATS, note, table, verdict

VIEWS = {"overview": "", "overview, 30 days": "?range=30d", "a search": "?q=r9",
         "the busiest session, 30 days": "session/1?range=30d"}
# From the start of the navigation until the frame that has the lanes in it has been drawn.
STOPWATCH = """
window.usable = new Promise((resolve) => new MutationObserver(() => {
  if (document.querySelector(".lane path")) {
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
  }
}).observe(document, { childList: true, subtree: true }));
"""


def first_visit_ms(browser, view):
    browser.devtools("Network.clearBrowserCache")
    browser.open(f"http://127.0.0.1:8784/#/{view}")
    return browser.driver.execute_async_script("usable.then(arguments[0])")


def dashboard():
    with Lab() as lab:
        host = lab.host("host")
        agent = idle_agent(host)
        fill(agent, TRANSITIONS)
        agent.start()
        with host.entered(), chromium() as browser, browser.preloading(STOPWATCH):
            times = {name: [first_visit_ms(browser, view) for _ in range(REPEATS)]
                     for name, view in VIEWS.items()}
    note("sessions and transitions", f"{SESSIONS}, {TRANSITIONS}")
    table(["page, with an empty cache", "median ms", "worst ms"],
          [[name, round(statistics.median(each)), round(max(each))]
           for name, each in times.items()])
    verdict("until the overview is usable, worst ms", round(max(times["overview"])), at_most=1000)
