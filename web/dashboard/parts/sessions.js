/** The overview's table: one page of the sessions, which the agent filters and sorts. */

import { during, get, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { NOTHING, age, availability, number, percent } from "../lib/format.js";
import { now } from "../lib/time.js";
import { link } from "../lib/view.js";
import { lookOf, marks, nearlyFailed, pathText, troubles } from "./marks.js";
import { periodControls } from "./period.js";
import { axis, lane, laneNotices, legend, loadLanes } from "./timeline.js";
import { badge, choice, download, nothing, sessionLink, step } from "./widgets.js";

/** @typedef {import("../lib/view.js").View} View */
/** @typedef {Awaited<ReturnType<typeof loadSessions>>} Loaded */

const PAGE_SIZE = 50;
const BUCKETS = 250;

/** @type {Map<string, [string, import("../lib/api.js").Query]>} by the view's `show` */
const FILTERS = new Map([
  ["", ["All", {}]],
  ["not-up", ["Not up", { state: "down,init,admin-down" }]],
  ["down", ["Down", { state: "down" }]],
  ["init", ["Init", { state: "init" }]],
  ["flapping", ["Flapping", { flapping: "true" }]],
  ["admin-down", ["Admin down", { state: "admin-down" }]],
  ["up", ["Up", { state: "up" }]],
  ["observed", ["Observed", { origin: "observed" }]],
]);

/** By the view's `sort`: the API's key, after a "-" for the reverse. */
const SORTS = new Map([
  ["", "Problems first"],
  ["-problems", "Problems last"],
  ["label", "Name, A to Z"],
  ["-label", "Name, Z to A"],
  ["peer", "Peer address"],
  ["interface", "Interface"],
  ["-since", "Latest change"],
  ["since", "Oldest change"],
  ["-down_count", "Failures since start"],
  ["-gap_share", "Longest gap"],
  ["gap_share", "Shortest gap"],
]);

/**
 * @param {View} view
 * @param {import("./period.js").ChosenPeriod} period
 */
export async function loadSessions(view, period) {
  const sort = SORTS.has(view.sort) ? view.sort : "";
  const query = {
    ...FILTERS.get(view.show)?.[1],
    q: view.q.trim(),
    sort: sort.replace("-", "") || "problems",
    order: sort.startsWith("-") ? "desc" : "asc",
  };
  /** @param {number} wanted */
  const ask = (wanted) =>
    get("sessions", { ...query, limit: PAGE_SIZE, offset: (wanted - 1) * PAGE_SIZE });
  let page = /^[1-9]\d{0,5}$/.test(view.page) ? Number(view.page) : 1;
  let reply = await ask(page);
  const pages = Math.max(Math.ceil(reply.total / PAGE_SIZE), 1);
  if (page > pages) reply = await ask((page = pages)); // the list has shrunk
  const lanes = await loadLanes(reply.sessions.map((session) => session.index), period, BUCKETS);
  return { ...reply, view, period, query, sort, page, pages, lanes };
}

/**
 * @param {import("../lib/api.js").Session} session
 * @param {import("./timeline.js").Lanes} lanes
 */
function row(session, lanes) {
  const report = lanes.availability.get(session.index);
  const look = lookOf(session);
  const gap = session.state === "up" ? percent(session.gap_share) : NOTHING;
  /** @type {(name: string, notable: unknown, text: string) => HTMLElement} */
  const figure = (name, notable, text) =>
    h("td", { class: notable ? "figure notable" : "figure quiet", "data-name": name }, text);
  return h("tr", { class: look.tone, "data-key": session.index },
    h("td", { class: "status" }, badge(look),
      h("p", { class: "quiet small" }, `for ${age(now() - Date.parse(session.since))}`)),
    h("th", { class: "who", scope: "row", title: session.description },
      sessionLink(session.index, session), marks(session),
      h("p", { class: "quiet small" }, pathText(session))),
    h("td", { class: "history" }, lane(lanes, session.index),
      h("p", { class: "small" }, !session.maintenance && troubles(session)[0])),
    figure("Available", report?.down_us, availability(report?.availability)),
    figure("Failures", report?.failures, report ? number(report.failures) : NOTHING),
    figure("Gap", nearlyFailed(session), gap));
}

/** @param {Loaded} loaded */
function head({ sort, period }) {
  /** @type {(text: string, first: string, second: string, more?: object) => HTMLElement} */
  const sortable = (text, first, second, more = {}) => {
    const order = sort.startsWith("-") ? "descending" : "ascending";
    return h("th", { scope: "col", "aria-sort": [first, second].includes(sort) && order, ...more },
      h("a", { href: link({ sort: sort === first ? second : first }) }, text));
  };
  /** @type {(title: string) => import("../lib/dom.js").Attributes} */
  const figure = (title) => ({ scope: "col", class: "figure", title });
  return h("thead", {}, h("tr", {},
    sortable("State", "", "-problems"),
    sortable("Session", "label", "-label"),
    h("th", { scope: "col", class: "history" },
      h("span", { class: "spoken" }, "Timeline"), axis(period, 7)),
    h("th", figure("Time Up in this period, leaving out maintenance"), "Available"),
    h("th", figure("Failures in this period"), "Failures"),
    sortable("Gap", "-gap_share", "gap_share",
      figure("The longest recent gap between packets. At 100% the session fails."))));
}

/** @param {Loaded} loaded */
function paging({ page, pages, total, sessions }) {
  const first = (page - 1) * PAGE_SIZE;
  return h("footer", {},
    h("div", { class: "controls" },
      pages > 1 && step(page > 1 && link({ page: String(page - 1) }), "Previous"),
      pages > 1 && step(page < pages && link({ page: String(page + 1) }), "Next"),
      h("span", { class: "quiet", id: "shown" },
        `${number(first + 1)}–${number(first + sessions.length)} of ${number(total)}`)),
    legend("Drag along a lane to zoom."));
}

/** @param {Loaded} loaded */
export function sessionsCard(loaded) {
  const { view, period, query, sessions, lanes } = loaded;
  const filters = h("div", { class: "controls", role: "search" },
    h("input", {
      type: "search", name: "q", value: view.q, autocomplete: "off", maxlength: 200,
      placeholder: "Search sessions",
      "aria-label": "Search sessions", "aria-keyshortcuts": "/",
    }),
    choice("show", "Show", [...FILTERS].map(([key, [text]]) => [key, text]), view.show),
    choice("sort", "Sort", [...SORTS], loaded.sort));
  const exports = h("details", { class: "popup" },
    h("summary", { class: "button" }, "CSV"),
    h("div", { class: "card stack" },
      download(url("sessions", { ...query, format: "csv" }), "These sessions"),
      download(url("availability", { ...during(period), format: "csv" }), "Availability of all"),
      download(url("transitions", { ...during(period), format: "csv" }), "Transitions of all")));
  return h("section", { class: "card", "aria-label": "Sessions", "data-key": "sessions" },
    h("h2", { class: "spoken" }, "Sessions"),
    h("div", { class: "toolbar controls" }, filters, periodControls(period), exports),
    laneNotices(lanes),
    sessions.length === 0
      ? nothing("No session matches. ", h("a", { href: link({ q: "", show: "" }) }, "Show all"))
      : [
        h("table", { class: "sessions", "data-key": "table" },
          head(loaded), h("tbody", {}, sessions.map((session) => row(session, lanes)))),
        paging(loaded),
      ]);
}
