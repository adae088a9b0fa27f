/** Draws lanes, and their axis and legend. Each condition has a height of its own. */

import { ApiError, during, get, refusal } from "../lib/api.js";
import { h, svg } from "../lib/dom.js";
import { availability, plural } from "../lib/format.js";
import { ticks } from "../lib/time.js";
import { CONDITIONS, nameOf } from "../lib/words.js";
import { moment, unreadable } from "./widgets.js";

/** @typedef {import("../lib/api.js").Condition} Condition */
/** @typedef {import("../lib/api.js").Lane} Lane */
/** @typedef {import("../lib/time.js").Period} Period */
/** @typedef {Awaited<ReturnType<typeof loadLanes>>} Lanes */

const WIDTH = 1000;
const HEIGHT = 20;

/** @type {[Condition, [number, number][]][]} The top and height of each band; Down is on top. */
const BANDS = [
  ["unmonitored", [[9.5, 1]]],
  ["up", [[6, 8]]],
  ["starting", [[8, 4]]],
  ["maintenance", [[4, 3], [13, 3]]],
  ["down", [[1, 18]]],
];

/** @type {Map<number, {lane: Lane, period: Period}>} what is on the page, for the pointer */
const drawn = new Map();

/**
 * The lanes and availability of some sessions. If the history cannot be read they are missing, and
 * `error` says why.
 * @param {number[]} indexes
 * @param {Period} period
 * @param {number} buckets how many stretches a lane is worth dividing into
 */
export async function loadLanes(indexes, period, buckets) {
  const query = { session: indexes.join(), ...during(period) };
  const replies = indexes.length === 0 ? null : await Promise.all([
    get("timeline", { ...query, buckets }),
    get("availability", query),
  ]).catch(refusal);
  const [timeline, report] = Array.isArray(replies) ? replies : [];
  return {
    period,
    error: replies instanceof ApiError ? replies : null,
    gaps: timeline?.gaps ?? [],
    lanes: new Map(timeline?.timeline.map((row) => [row.session, row])),
    availability: new Map(report?.availability.map((row) => [row.session, row])),
  };
}

/**
 * How far through the period a time is, from 0 to 1.
 * @param {Period} period
 * @param {number} time
 */
export function shareOf({ since, until }, time) {
  return Math.min(Math.max((time - since) / (until - since), 0), 1);
}

/**
 * @param {Condition} condition
 * @param {[number, number][]} bands
 * @param {number[][]} stretches each a left and a right edge
 */
function shape(condition, bands, stretches) {
  const boxes = stretches.flatMap(([left, right]) => bands.map(([top, height]) =>
    `M${left.toFixed(1)} ${top}H${right.toFixed(1)}v${height}H${left.toFixed(1)}z`));
  return boxes.length > 0 && svg("path", { class: CONDITIONS[condition].tone, d: boxes.join("") });
}

/**
 * @param {number} width
 * @param {import("../lib/dom.js").Content} shapes
 */
function canvas(width, shapes) {
  const viewBox = `0 0 ${width} ${HEIGHT}`;
  return svg("svg", { viewBox, preserveAspectRatio: "none", "aria-hidden": "true" }, shapes);
}

/**
 * @param {Lanes} lanes
 * @param {number} index
 * @param {boolean} [alone] the page's only lane: tall, and a stop for the Tab key
 */
export function lane({ lanes, availability: reports, period }, index, alone = false) {
  const row = lanes.get(index);
  const report = reports.get(index);
  if (!row || !report) return null;
  drawn.set(index, { lane: row, period });
  const shapes = BANDS.map(([condition, bands]) => shape(condition, bands, row.segments
    .filter((segment) => segment.condition === condition)
    .map(({ start, end }) => [start, end].map((at) => WIDTH * shareOf(period, Date.parse(at))))));
  const summary = `${plural(report.failures, "failure")}, ${availability(report.availability)} up`;
  return h("div", {
    class: alone ? "lane tall" : "lane",
    role: "img",
    "aria-label": `Timeline of ${nameOf(row)}: ${summary}`,
    tabindex: alone && 0,
    "data-session": index,
  }, canvas(WIDTH, shapes));
}

/** Call it before a page is drawn. */
export function forgetLanes() {
  drawn.clear();
}

/** @param {Element} element one that lane() made */
export function behindLane(element) {
  return drawn.get(Number(element.getAttribute("data-session")));
}

/**
 * @param {Period} period
 * @param {number} most labels
 */
export function axis(period, most) {
  const labels = ticks(period, most).map(({ time, text }) => {
    const share = shareOf(period, time);
    const x = `${(share * 100).toFixed(1)}%`;
    // A label at the very edge would be cut.
    return share > 0.05 && share < 0.95 && svg("g", {},
      svg("text", { x, y: "65%" }, text), svg("line", { x1: x, x2: x, y1: "80%", y2: "100%" }));
  });
  return svg("svg", { class: "axis", "aria-hidden": "true" }, labels);
}

/** @param {string} hint */
export function legend(hint) {
  const entries = Object.keys(CONDITIONS).flatMap((key) => BANDS.filter(([name]) => name === key));
  return h("ul", { class: "legend" },
    entries.map(([condition, bands]) => h("li", {},
      canvas(1, shape(condition, bands, [[0, 1]])), CONDITIONS[condition].name)),
    h("li", {}, hint));
}

/**
 * What keeps the lanes from telling the whole story.
 * @param {Lanes} lanes
 */
export function laneNotices({ error, gaps }) {
  if (error) return [unreadable(error)];
  return gaps.map((gap) => h("p", { class: "notice warn" },
    `The history lacks ${plural(gap.lost, "transition")} between `, moment(gap.start), " and ",
    moment(gap.end), ", which could not be written."));
}
