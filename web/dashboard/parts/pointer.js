/** What a lane does under the pointer and the arrow keys: the tooltip, and dragging to zoom. */

import { byId, h, patch, within } from "../lib/dom.js";
import { duration, durationUs, plural } from "../lib/format.js";
import { periodText } from "../lib/time.js";
import { fixedPeriod, go, partOf } from "../lib/view.js";
import { CONDITIONS, causeText, nameOf } from "../lib/words.js";
import { behindLane, shareOf } from "./timeline.js";
import { badge } from "./widgets.js";

/** @typedef {import("../lib/api.js").Segment} Segment */
/** @typedef {import("../lib/time.js").Period} Period */

const SNAP_PX = 4; // an outage is often too thin to point at exactly
const LEAST_DRAG_PX = 6;

/** @type {{element: Element, period: Period, x: number} | null} */
let drag = null;
/** @type {Period | null} the segment that the tooltip is about */
let current = null;
/** @type {{element: Element, x: number} | null} where the pointer rests */
let pointed = null;

/** @param {Segment} segment */
function spanOf(segment) {
  return { since: Date.parse(segment.start), until: Date.parse(segment.end) };
}

/**
 * @param {Element} element
 * @param {number} x
 */
function shareAt(element, x) {
  const { left, width } = element.getBoundingClientRect();
  return Math.min(Math.max((x - left) / width, 0), 1);
}

/**
 * Marks a part of a lane, and puts the tooltip beside it.
 * @param {Element} element
 * @param {number[]} shares the two edges, then the place for the tooltip
 * @param {...import("../lib/dom.js").Content} content
 */
function show(element, [from, to, at], ...content) {
  const box = element.getBoundingClientRect();
  const tooltip = byId("tooltip");
  const highlight = byId("highlight");
  highlight.hidden = false;
  Object.assign(highlight.style, {
    left: `${box.left + from * box.width}px`,
    width: `${(to - from) * box.width}px`,
    top: `${box.top}px`,
    height: `${box.height}px`,
  });
  patch(tooltip, h("div", { class: "card" }, ...content));
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const room = document.documentElement.clientWidth - width - 8;
  const x = Math.max(8, Math.min(box.left + at * box.width - width / 2, room));
  const y = box.bottom + height + 16 < innerHeight ? box.bottom + 8 : box.top - height - 8;
  tooltip.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
}

function hide() {
  drag = current = pointed = null;
  byId("highlight").hidden = true;
  patch(byId("tooltip"));
}

/** @param {Segment} segment */
function explain({ merged, failures, condition, cause }) {
  if (merged && condition === "down") {
    return `${plural(failures, "failure")}, down for ${durationUs(merged.down_us)} in all. ` +
      "Zoom in to see each.";
  }
  if (merged) return "Several short stretches. Zoom in to see each.";
  return cause && cause !== "handshake" && condition !== "up" && causeText(cause);
}

/**
 * @param {Element} element
 * @param {Segment | undefined} segment
 * @param {number} [at]
 */
function describe(element, segment, at) {
  const data = behindLane(element);
  if (!data || !segment) return;
  const span = (current = spanOf(segment));
  const [from, to] = [shareOf(data.period, span.since), shareOf(data.period, span.until)];
  const cut = from === 0 || segment === data.lane.segments.at(-1);
  const length = ` for ${cut ? "at least " : ""}${duration(span.until - span.since)}`;
  show(element, [from, to, at ?? (from + to) / 2],
    h("p", { class: "quiet small" }, nameOf(data.lane)),
    h("p", {}, badge(CONDITIONS[segment.condition]), !segment.merged && length),
    h("p", {}, explain(segment)),
    h("p", { class: "quiet small" }, periodText(span)));
}

/**
 * @param {Element} element
 * @param {number} x
 */
function hover(element, x) {
  const data = behindLane(element);
  if (!data) return;
  pointed = { element, x };
  const { since, until } = data.period;
  /** @param {number} reach */
  const near = (reach) => data.lane.segments.filter((segment) =>
    spanOf(segment).since <= since + shareAt(element, x + reach) * (until - since) &&
    spanOf(segment).until >= since + shareAt(element, x - reach) * (until - since));
  const outage = [...near(0), ...near(SNAP_PX)].find((segment) => segment.condition === "down");
  describe(element, outage ?? near(0)[0], shareAt(element, x));
}

/**
 * The edges of what a drag to x has covered, or null if it is still only a click.
 * @param {number} x
 */
function dragged(x) {
  if (!drag || Math.abs(x - drag.x) < LEAST_DRAG_PX) return null;
  return [shareAt(drag.element, Math.min(x, drag.x)), shareAt(drag.element, Math.max(x, drag.x))];
}

/** @param {PointerEvent} event */
function onMove(event) {
  const edges = dragged(event.clientX);
  const element = within(event, ".lane");
  if (drag && edges) {
    const { since, until } = partOf(drag.period, edges[0], edges[1]);
    show(drag.element, [...edges, shareAt(drag.element, event.clientX)],
      `Zoom to ${periodText({ since: Date.parse(since), until: Date.parse(until) })}`);
  } else if (element) {
    hover(element, event.clientX);
  } else if (current && !drag) {
    hide();
  }
}

/** @param {PointerEvent} event */
function onDown(event) {
  const element = within(event, ".lane");
  const data = element && behindLane(element);
  hide();
  if (!element || !data || event.button !== 0) return;
  drag = { element, period: data.period, x: event.clientX };
  hover(element, event.clientX);
}

/** @param {PointerEvent} event */
function onUp(event) {
  const edges = dragged(event.clientX);
  if (drag && edges) go(partOf(drag.period, edges[0], edges[1]));
  drag = null;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "Escape") hide();
  const element = within(event, ".lane");
  const data = element && behindLane(element);
  if (!element || !data || event.altKey) return;
  const { segments } = data.lane;
  const middle = current ? (current.since + current.until) / 2 : Infinity;
  if (event.key === "ArrowLeft") {
    describe(element, segments.filter((segment) => spanOf(segment).until < middle).at(-1));
  } else if (event.key === "ArrowRight") {
    describe(element, segments.find((segment) => !current || spanOf(segment).since > middle));
  } else if (event.key === "Enter" && current) {
    const margin = (current.until - current.since) / 2;
    go(fixedPeriod({ since: current.since - margin, until: current.until + margin }));
  } else {
    return;
  }
  pointed = null;
  event.preventDefault();
}

/** Call it after a page is drawn: lanes move with the clock, and rows with their problems. */
export function followLanes() {
  if (!pointed || drag) return;
  const { element, x } = pointed;
  if (element.matches(":hover")) hover(element, x);
  else hide();
}

export function watchLanes() {
  addEventListener("pointermove", onMove);
  addEventListener("pointerdown", onDown);
  addEventListener("pointerup", onUp);
  addEventListener("keydown", onKey);
  for (const name of ["pointercancel", "hashchange", "scroll", "resize"]) {
    addEventListener(name, hide);
  }
  addEventListener("focusout", () => drag || hide());
}
