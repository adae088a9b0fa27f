/** Choices that belong to the browser rather than to a link. */

/** @type {Map<string, string>} for browsers that refuse storage */
const remembered = new Map();

/** @param {"theme" | "zone"} name */
export function setting(name) {
  if (!remembered.has(name)) {
    try {
      remembered.set(name, localStorage.getItem(`bfdmon.${name}`) ?? "");
    } catch {
      return "";
    }
  }
  return remembered.get(name) ?? "";
}

/**
 * @param {"theme" | "zone"} name
 * @param {string} value
 */
export function changeSetting(name, value) {
  remembered.set(name, value);
  try {
    localStorage.setItem(`bfdmon.${name}`, value);
  } catch {
    // The choice then lasts until the page is closed.
  }
}
