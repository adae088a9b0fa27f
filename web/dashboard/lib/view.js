/** What is being looked at. It lives in the address's fragment, so that every view has a link. */

import { DAY, HOUR, MINUTE, now, rfc3339 } from "./time.js";

/** @typedef {import("./time.js").Period} Period */

const DEFAULTS = {
  path: "", // "", "history" or "session/INDEX"
  q: "",
  show: "",
  sort: "",
  page: "",
  cause: "",
  incident: "",
  after: "",
  range: "",
  since: "",
  until: "",
  zone: "",
};

/** @typedef {typeof DEFAULTS} View */

/** @type {Map<string, {length: number, name: string}>} */
export const RANGES = new Map([
  ["1m", { length: MINUTE, name: "Last minute" }],
  ["5m", { length: 5 * MINUTE, name: "Last 5 minutes" }],
  ["15m", { length: 15 * MINUTE, name: "Last 15 minutes" }],
  ["1h", { length: HOUR, name: "Last hour" }],
  ["6h", { length: 6 * HOUR, name: "Last 6 hours" }],
  ["24h", { length: DAY, name: "Last 24 hours" }],
  ["7d", { length: 7 * DAY, name: "Last 7 days" }],
  ["30d", { length: 30 * DAY, name: "Last 30 days" }],
  ["1y", { length: 365 * DAY, name: "Last 365 days" }],
]);
const SHORTEST_PERIOD = 50;
const LONGEST_PERIOD = 3650 * DAY;

let defaultRange = "24h";

/**
 * A young history would be a sliver of a day's timeline, so the default range grows with it.
 * @param {number} length how far back there is anything to see
 */
export function fitDefaultRange(length) {
  const fitting = [...RANGES].find(([, range]) => range.length >= Math.min(length, DAY));
  defaultRange = fitting?.[0] ?? "24h";
}

/** @returns {View} */
export function currentView() {
  const [path, ...query] = location.hash.replace(/^#\/?/, "").split("?");
  const given = [...new URLSearchParams(query.join("?"))];
  const known = given.filter(([name]) => Object.hasOwn(DEFAULTS, name));
  return { ...DEFAULTS, ...Object.fromEntries(known), path };
}

/**
 * The address of this view with some changes. Any change but paging returns to the first page.
 * @param {Partial<View>} changes
 */
export function link(changes) {
  const { path, ...rest } = { ...currentView(), page: "", after: "", ...changes };
  const query = new URLSearchParams(Object.entries(rest).filter(([, value]) => value));
  const text = query.toString().replaceAll("%3A", ":");
  return `#/${path}${text && `?${text}`}`;
}

/**
 * The address of another page, which keeps the period and the zone.
 * @param {string} path
 * @param {Partial<View>} [changes]
 */
export function pageLink(path, changes = {}) {
  const { range, since, until, zone } = currentView();
  return link({ ...DEFAULTS, range, since, until, zone, path, ...changes });
}

/**
 * @param {Partial<View>} changes
 * @param {boolean} [replace] leave no step for the Back button
 */
export function go(changes, replace = false) {
  if (replace) location.replace(link(changes));
  else location.assign(link(changes));
}

/**
 * The period, and the key of its range: "" when it is fixed and does not follow the clock.
 * @param {View} view
 * @returns {Period & {range: string}}
 */
export function periodOf(view) {
  const since = Date.parse(view.since);
  const until = Date.parse(view.until);
  if (since >= 0 && since < until) return { since, until, range: "" };
  const range = RANGES.has(view.range) ? view.range : defaultRange;
  const end = now();
  return { since: end - (RANGES.get(range)?.length ?? DAY), until: end, range };
}

/**
 * The changes that fix the view on a period, kept to a sane length and out of the future.
 * @param {Period} period
 */
export function fixedPeriod({ since, until }) {
  const length = Math.min(Math.max(until - since, SHORTEST_PERIOD), LONGEST_PERIOD);
  const end = Math.max(Math.min((since + until + length) / 2, now()), length);
  return { range: "", since: rfc3339(end - length), until: rfc3339(end) };
}

/**
 * @param {Period} period
 * @param {number} from the new start, as a share of the period: -0.5 is half a period earlier
 * @param {number} to the new end
 */
export function partOf({ since, until }, from, to) {
  const length = until - since;
  return fixedPeriod({ since: since + from * length, until: since + to * length });
}
