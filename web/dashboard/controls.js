/** What fields, forms and keys do. Everything else that can be pressed is a link. */

import { post, refusal } from "./lib/api.js";
import { byId, within } from "./lib/dom.js";
import { sentence } from "./lib/format.js";
import { changeSetting } from "./lib/settings.js";
import { parseWallText } from "./lib/time.js";
import { currentView, fixedPeriod, go } from "./lib/view.js";
import { applyTheme } from "./parts/header.js";

const TYPING_PAUSE = 150;

let typing = 0;

/** @param {Element | null} [spared] */
function closePopups(spared) {
  for (const popup of document.querySelectorAll(".popup[open]")) {
    if (popup === spared) continue;
    if (popup.contains(document.activeElement)) popup.querySelector("summary")?.focus();
    popup.removeAttribute("open");
  }
}

/** @param {Event} event */
function onChoice({ target }) {
  if (!(target instanceof HTMLSelectElement)) return;
  const { name, value } = target;
  if (name === "theme" || name === "zone") changeSetting(name, value);
  if (name === "theme") applyTheme();
  else if (name === "range") go({ range: value, since: "", until: "" });
  else go({ [name]: value });
}

/** @param {Event} event */
function onTyping({ target }) {
  if (!(target instanceof HTMLInputElement)) return;
  for (const field of target.form?.querySelectorAll("input") ?? []) field.setCustomValidity("");
  if (target.name !== "q") return;
  clearTimeout(typing);
  typing = setTimeout(() => target.isConnected && go({ q: target.value }, true), TYPING_PAUSE);
}

/** A refresh leaves the search field alone while it has the focus, but Back must not. */
function onBackOrForward() {
  const field = document.activeElement;
  if (field instanceof HTMLInputElement && field.name === "q") field.value = currentView().q;
}

/** @param {HTMLFormElement} form */
function choosePeriod(form) {
  const [from, to] = form.querySelectorAll("input");
  const period = { since: parseWallText(from.value), until: parseWallText(to.value) };
  to.setCustomValidity(period.since < period.until ? "" : "The end must come after the start.");
  if (!form.reportValidity()) return;
  closePopups();
  go(fixedPeriod(period));
}

/**
 * @param {SubmitEvent} event
 * @param {() => void} refresh
 */
async function onSubmit(event, refresh) {
  const form = event.target;
  if (!(form instanceof HTMLFormElement)) return;
  event.preventDefault();
  if (form.name === "period") {
    choosePeriod(form);
  } else if (form.name === "logout") {
    await post("logout", {}).catch(refusal);
    refresh();
  } else {
    const token = String(new FormData(form).get("token")).trim();
    const error = await post("login", { token }).catch(refusal);
    if (error) byId("refusal").textContent = sentence(error.message);
    else refresh();
  }
}

/**
 * A control declares its own key, in aria-keyshortcuts.
 * @param {KeyboardEvent} event
 */
function onKey(event) {
  if (event.key === "Escape") closePopups();
  if (event.ctrlKey || event.metaKey || within(event, "input, select")) return;
  const control = document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key)}"]`);
  if (!(control instanceof HTMLElement)) return;
  event.preventDefault();
  if (control instanceof HTMLInputElement) control.focus();
  else control.click();
}

/** @param {() => void} refresh */
export function watchControls(refresh) {
  addEventListener("change", onChoice);
  addEventListener("input", onTyping);
  addEventListener("submit", (event) => onSubmit(event, refresh));
  addEventListener("keydown", onKey);
  addEventListener("popstate", onBackOrForward);
  addEventListener("click", (event) => closePopups(within(event, ".popup")));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", applyTheme);
}
