/**
 * The dashboard's one loop: read the view from the address, fetch what its page needs, draw it.
 * lib/ knows nothing of the layout, parts/ draws the pieces, and pages/ puts them together.
 */

import { watchControls } from "./controls.js";
import { ApiError, get, refusal } from "./lib/api.js";
import { byId, patch } from "./lib/dom.js";
import { Live } from "./lib/live.js";
import { now, setAgentTime, useUtc } from "./lib/time.js";
import { currentView, fitDefaultRange } from "./lib/view.js";
import { history } from "./pages/history.js";
import { errorPage, loginPage } from "./pages/notices.js";
import { overview } from "./pages/overview.js";
import { sessionPage } from "./pages/session.js";
import { applyTheme, drawFrame, zone } from "./parts/header.js";
import { followLanes, watchLanes } from "./parts/pointer.js";
import { forgetLanes } from "./parts/timeline.js";

/**
 * A page fetches first and draws later, so that one whose time has passed draws nothing.
 * @typedef {{title: string, draw: () => import("./lib/dom.js").Content}} Drawing
 * @typedef {import("./lib/api.js").Status} Status
 * @typedef {(view: import("./lib/view.js").View, status: Status) => Promise<Drawing>} Page
 */

/** @type {[RegExp, Page][]} */
const ROUTES = [[/^$/, overview], [/^history$/, history], [/^session\/\d+$/, sessionPage]];
const UNAUTHORIZED = 401;

/** @type {import("./parts/header.js").Standing} */
const standing = { contact: "lost", status: null, title: "", trouble: "" };
/** @type {number | undefined} when the history begins */
let earliest;
/** @type {string | undefined} */
let shownPlace;

/** @param {Status} status */
async function findEarliest(status) {
  const reply = await get("transitions", { limit: 1 }).catch(refusal);
  if (reply instanceof ApiError) return 0;
  const times = [status.started, ...reply.transitions.map((transition) => transition.time)];
  return Math.min(...times.map(Date.parse));
}

/**
 * @param {Status} status
 * @returns {Promise<Drawing>}
 */
async function loadPage(status) {
  // A screen on a wall is never reloaded by hand, and an upgraded agent has a new dashboard.
  if (standing.status && standing.status.version !== status.version) location.reload();
  setAgentTime(Date.parse(status.now));
  earliest ??= await findEarliest(status);
  fitDefaultRange(now() - earliest);
  const view = currentView();
  const page = ROUTES.find(([pattern]) => pattern.test(view.path))?.[1];
  const result = await page?.(view, status).catch(refusal) ?? new ApiError(404, "no such page");
  if (!(result instanceof ApiError)) return result;
  if (result.status === 0 || result.status === UNAUTHORIZED) throw result;
  return { title: "", draw: () => errorPage(result) };
}

/** @param {Drawing} drawing */
function show({ title, draw }) {
  const { path, page, after, incident } = currentView();
  const place = [path, page, after, incident].join();
  const main = byId("main");
  standing.title = title;
  forgetLanes();
  patch(main, draw());
  followLanes();
  if (shownPlace !== undefined && shownPlace !== place) {
    scrollTo(0, 0);
    if (document.activeElement === document.body) main.focus({ preventScroll: true });
  }
  shownPlace = place;
}

/** @param {() => boolean} wanted */
async function refresh(wanted) {
  const loaded = await get("status")
    .then(async (status) => ({ status, drawing: await loadPage(status) }))
    .catch(refusal);
  if (!wanted()) return standing.contact;
  useUtc(zone() === "utc");
  if (!(loaded instanceof ApiError)) {
    Object.assign(standing, { contact: "live", status: loaded.status });
    show(loaded.drawing);
  } else if (loaded.status === UNAUTHORIZED) {
    Object.assign(standing, { contact: "locked", status: null });
    show({ title: "Log in", draw: loginPage });
  } else {
    Object.assign(standing, { contact: "lost", trouble: loaded.message });
  }
  drawFrame(standing);
  return standing.contact;
}

const live = new Live(refresh);
applyTheme();
watchControls(() => live.now());
watchLanes();
addEventListener("hashchange", () => live.now());
live.now();
