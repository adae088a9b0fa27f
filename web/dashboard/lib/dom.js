/**
 * Building elements, and bringing the page in line with a fresh drawing of it.
 *
 * Pages draw themselves whole from data. patch() then changes only what differs, so that the
 * focus, a selection of text and opened details outlive each refresh. Elements therefore carry no
 * listeners: links change the view, and other events are handled at the root.
 */

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Content */
/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
function fill(element, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === null || value === undefined) continue;
    element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const leaf of content.flat(2)) {
    if (leaf instanceof Node) element.append(leaf);
    else if (leaf || leaf === 0) element.append(String(leaf));
  }
  return element;
}

/**
 * An HTML element. Strings always become text; false and null are left out.
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Content} content
 */
export function h(tag, attributes = {}, ...content) {
  return fill(document.createElement(tag), attributes, content);
}

/**
 * An SVG element, made as by h().
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Content} content
 */
export function svg(tag, attributes = {}, ...content) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, content);
}

/** @param {string} id of an element that index.html has */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * The element that an event happened in.
 * @param {Event} event
 * @param {string} selector
 */
export function within(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/** @param {Node} node */
function keyOf(node) {
  return node instanceof Element ? node.getAttribute("data-key") : null;
}

/**
 * @param {Element} shown
 * @param {Element} fresh
 */
function patchAttributes(shown, fresh) {
  for (const name of shown.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
}

/**
 * @param {Node} shown
 * @param {Node} fresh a node of the same kind
 */
function patchNode(shown, fresh) {
  if (!(shown instanceof Element && fresh instanceof Element)) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  const isField = fresh instanceof HTMLInputElement || fresh instanceof HTMLSelectElement;
  const value = isField ? fresh.value : null;
  if (shown.matches(shown === document.activeElement ? "input" : "details[open] input")) {
    return; // it is being edited
  }
  patchAttributes(shown, fresh);
  patchChildren(shown, [...fresh.childNodes]);
  if (value !== null && "value" in shown && shown.value !== value) shown.value = value;
}

/**
 * Children with a data-key are matched by it, and the others by their order.
 * @param {Element} parent
 * @param {Node[]} wanted
 */
function patchChildren(parent, wanted) {
  const old = [...parent.childNodes];
  const keyed = new Map(old.map((node) => [keyOf(node), node]));
  const plain = old.filter((node) => keyOf(node) === null);
  const children = wanted.map((fresh) => {
    const key = keyOf(fresh);
    const shown = key === null ? plain.shift() : keyed.get(key);
    if (shown?.nodeName !== fresh.nodeName) return fresh;
    patchNode(shown, fresh);
    return shown;
  });
  const kept = new Set(children);
  for (const node of old) if (!kept.has(node)) node.remove();
  let place = parent.firstChild;
  for (const node of children) {
    if (node === place) place = place.nextSibling;
    else parent.insertBefore(node, place);
  }
}

/**
 * Makes `content` the content of `root`.
 * @param {Element} root
 * @param {...Content} content
 */
export function patch(root, ...content) {
  const focused = document.activeElement;
  patchChildren(root, [...h("div", {}, ...content).childNodes]);
  // Moving a row to its new place in a table takes the focus from it.
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}
