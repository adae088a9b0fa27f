/** Icons. Each state has a shape of its own, so that colour is never the only sign. */

import { svg } from "../lib/dom.js";

const RING = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13";

const PATHS = {
  ring: RING,
  check: `${RING}M5.2 8.2l2 2l3.6-4`,
  cross: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM6 6l4 4m0-4l-4 4",
  half: `${RING}M8 4.8V8l2.2 1.5`,
  pause: "M2 2h12v12H2zM6.4 5.5v5m3.2-5v5",
  warning: "M8 2l6.7 12H1.3zM8 6.5v3m0 2.3v.1",
  flap: "M1 12h3V4h4v8h4V4h3",
  list: "M2.5 4h11m-11 4h11m-11 4h11",
  earlier: "M10 3.5L5.5 8l4.5 4.5",
  later: "M6 3.5L10.5 8L6 12.5",
  in: "M3.5 8h9M8 3.5v9",
  out: "M3.5 8h9",
  download: "M8 2v8M4.5 7L8 10.5L11.5 7M2.5 13.5h11",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}
