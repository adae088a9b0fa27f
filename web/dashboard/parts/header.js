/** What frames every page: the header, the alert for a lost agent, and the tab's title and icon. */

import { byId, h, patch } from "../lib/dom.js";
import { number, sentence } from "../lib/format.js";
import { setting } from "../lib/settings.js";
import { timeText } from "../lib/time.js";
import { currentView, pageLink } from "../lib/view.js";
import { badge, choice } from "./widgets.js";

/**
 * @typedef {object} Standing
 * @property {import("../lib/live.js").Contact} contact
 * @property {import("../lib/api.js").Status | null} status the last that came
 * @property {string} title of the page
 * @property {string} trouble why contact is lost
 */

/** @type {[string, string][]} */
const PAGES = [["", "Overview"], ["history", "History"]];

/** A link's zone overrides the browser's own. */
export function zone() {
  return (currentView().zone || setting("zone")) === "utc" ? "utc" : "local";
}

export function applyTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = setting("theme") || system;
}

/** @param {Standing} standing */
function header({ contact, status }) {
  const { path } = currentView();
  const brand = h("div", { class: "brand" },
    h("img", { src: "icon.svg", alt: "" }), h("strong", {}, "bfdmon"),
    h("span", { class: "quiet" }, status?.hostname));
  if (contact === "locked" || !status) return [brand];
  const pulse = contact === "live"
    ? badge({ name: `Live · ${timeText(Date.parse(status.now))}`, tone: "good", icon: "check" })
    : badge({ name: "No contact", tone: "bad", icon: "cross" });
  return [
    brand,
    h("nav", { "aria-label": "Pages" }, PAGES.map(([page, text]) =>
      h("a", { href: pageLink(page), "aria-current": page === path && "page" }, text))),
    h("div", { class: "controls" },
      pulse,
      choice("zone", "Time zone", [["local", "Local time"], ["utc", "UTC"]], zone()),
      choice("theme", "Theme", [["", "Auto"], ["light", "Light"], ["dark", "Dark"]],
        setting("theme")),
      status.token_required && h("form", { name: "logout" }, h("button", {}, "Log out"))),
  ];
}

/** @param {Standing} standing */
function lostAlert({ status, trouble }) {
  const heard = status && timeText(Date.parse(status.now));
  return h("p", {},
    h("strong", {}, heard ? `No contact with the agent since ${heard}. ` : "No contact. "),
    sentence(trouble), heard && " What you see below is out of date.", " Trying again…");
}

/** @param {Standing} standing */
export function drawFrame(standing) {
  const { contact, status, title } = standing;
  const lost = contact === "lost";
  const alarm = lost ? "No contact" : status?.failing && `${number(status.failing)} down`;
  patch(byId("header"), header(standing));
  patch(byId("alert"), lost && lostAlert(standing));
  byId("main").classList.toggle("stale", lost);
  document.title = [alarm, title, status?.hostname, "bfdmon"].filter(Boolean).join(" · ");
  if (lost) return; // an icon would have to come from the agent
  const icon = alarm ? "icon-alarm.svg" : "icon.svg";
  if (byId("icon").getAttribute("href") !== icon) byId("icon").setAttribute("href", icon);
}
