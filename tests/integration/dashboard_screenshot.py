"""Makes docs/dashboard.png from five minutes in the life of a site. It needs pngquant."""

import time

from dashboard_site import URL, Site
from harness import ROOT, Lab, Snmpd
from harness.browser import chromium


def lasting(seconds):
    return lambda: time.sleep(seconds)


with Lab() as lab:
    host = lab.host("edge")
    site = Site(host, Snmpd(host, agentx="tcp:127.0.0.1:705").agent_config())
    began = time.monotonic()
    for second, event in [
            (50, lambda: site.flap(lasting(3))), (90, lambda: site.lose_carrier(lasting(24))),
            (140, lambda: site.flap(lasting(1))), (165, site.maintain),
            (200, lambda: site.flap(lasting(6))), (262, site.cut), (312, lasting(0))]:
        time.sleep(max(began + second - time.monotonic(), 0))
        event()
    with host.entered(), chromium() as browser:
        browser.open(f"{URL}#/?range=5m")
        browser.find(".lane")
        browser.resize(1440, browser.run("return document.documentElement.scrollHeight"))
        picture = browser.driver.get_screenshot_as_png()
    smaller = host.run("pngquant", "--nofs", "-", input=picture, text=False).stdout
    (ROOT / "docs/dashboard.png").write_bytes(smaller)
