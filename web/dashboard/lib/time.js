/** Instants, as milliseconds since 1970: the agent's clock, and writing them in the chosen zone. */

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TICK_STEPS = [
  ...[10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 30, 91, 182, 365].map((count) => count * DAY),
];

/** @typedef {{since: number, until: number}} Period */

let agentAhead = 0;
let inUtc = false;

/** The agent's time. A browser with a wrong clock must not move periods or ages. */
export function now() {
  return Date.now() + agentAhead;
}

/** @param {number} agentTime what the agent's clock said a moment ago */
export function setAgentTime(agentTime) {
  agentAhead = agentTime - Date.now();
}

/** @param {boolean} utc */
export function useUtc(utc) {
  inUtc = utc;
}

/** @param {number} time */
function zoneOffset(time) {
  return inUtc ? 0 : -new Date(time).getTimezoneOffset() * MINUTE;
}

/** @param {number} time */
export function rfc3339(time) {
  return new Date(time).toISOString();
}

/**
 * "2027-01-31T23:59:58.123" in the chosen zone.
 * @param {number} time
 */
export function wallText(time) {
  return rfc3339(time + zoneOffset(time)).slice(0, 23);
}

/** @param {string} text as from wallText() or a datetime-local field */
export function parseWallText(text) {
  return Date.parse(inUtc ? `${text}Z` : text);
}

/**
 * "31 Jan", with the year unless it is this one.
 * @param {number} time
 */
function dayText(time) {
  const [year, month, day] = wallText(time).slice(0, 10).split("-");
  const text = `${Number(day)} ${MONTHS[Number(month) - 1]}`;
  return wallText(now()).startsWith(year) ? text : `${text} ${year}`;
}

/**
 * "23:59:58", after the day unless it is today.
 * @param {number} time
 * @param {boolean} [exact] with milliseconds
 */
export function timeText(time, exact = false) {
  const text = wallText(time);
  const clock = text.slice(11, exact ? 23 : 19);
  return wallText(now()).startsWith(text.slice(0, 10)) ? clock : `${dayText(time)} ${clock}`;
}

/** @param {Period} period */
export function periodText({ since, until }) {
  const exact = until - since < MINUTE;
  return `${timeText(since, exact)} – ${timeText(until, exact)}`;
}

/**
 * @param {number} time
 * @param {number} step
 */
function tickText(time, step) {
  const clock = wallText(time).slice(11);
  if (step < SECOND) return clock.slice(3);
  if (step < MINUTE) return clock.slice(0, 8);
  return step >= DAY || clock.startsWith("00:00") ? dayText(time) : clock.slice(0, 5);
}

/**
 * Round times for an axis.
 * @param {Period} period
 * @param {number} most
 */
export function ticks({ since, until }, most) {
  const least = (until - since) / most;
  const step = TICK_STEPS.find((candidate) => candidate >= least) ?? least;
  const result = [];
  // Count on the wall clock, so that ticks stay round across a change to summer time.
  for (let wall = Math.ceil((since + zoneOffset(since)) / step) * step; ; wall += step) {
    const time = wall - zoneOffset(wall - zoneOffset(wall));
    if (time >= until) return result;
    result.push({ time, text: tickText(time, step) });
  }
}
