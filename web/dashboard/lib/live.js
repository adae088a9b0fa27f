/**
 * Decides when to refresh. An event only says "something changed": it is never parsed, and however
 * many arrive, one refresh runs at a time, with a rest after it that grows with its cost.
 */

import { url } from "./api.js";
import { SECOND } from "./time.js";

const IDLE_PERIOD = 5 * SECOND; // counters and health change without an event
const HIDDEN_PERIOD = 20 * SECOND; // keeps the tab's title and icon true
const RETRY_PERIOD = 2 * SECOND;
const LEAST_REST = SECOND;
const COMMIT_DELAY = 100; // an event comes a moment before the history has it

/** @typedef {"live" | "lost" | "locked"} Contact */

export class Live {
  /** @type {EventSource | null} */
  #stream = null;
  #timer = 0;
  #due = Infinity;
  #restedAt = 0;
  #turn = 0;
  #running = false;
  #changed = false;
  #refresh;

  /**
   * @param {(wanted: () => boolean) => Promise<Contact>} refresh fetches and draws. wanted() turns
   *   false once a later refresh has begun, and it must then draw nothing.
   */
  constructor(refresh) {
    this.#refresh = refresh;
    document.addEventListener("visibilitychange", () => {
      // Not after a refresh: a page that was left is frozen at once, and would keep its connection.
      if (document.hidden) this.#hangUp();
      else this.now();
    });
  }

  /** Refreshes at once, for something that the user did. */
  async now() {
    const turn = ++this.#turn;
    const began = performance.now();
    clearTimeout(this.#timer);
    this.#due = Infinity;
    this.#running = true;
    this.#changed = false;
    /** @type {Contact} */
    let contact = "lost";
    try {
      contact = await this.#refresh(() => turn === this.#turn);
    } finally {
      if (turn === this.#turn) this.#finish(contact, performance.now() - began);
    }
  }

  /**
   * @param {Contact} contact
   * @param {number} cost
   */
  #finish(contact, cost) {
    this.#running = false;
    this.#restedAt = performance.now() + Math.max(LEAST_REST, 2 * cost);
    // A browser has only six connections to a host, so a tab that nobody sees holds none.
    if (contact === "live" && !document.hidden) this.#listen();
    else this.#hangUp();
    if (contact === "locked") return;
    const period = contact === "lost" ? RETRY_PERIOD : IDLE_PERIOD;
    this.#schedule(document.hidden ? HIDDEN_PERIOD : period);
    if (this.#changed) this.#soon();
  }

  /** @param {number} delay the latest that the next refresh may come */
  #schedule(delay) {
    const due = performance.now() + delay;
    if (due >= this.#due) return;
    this.#due = due;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.now(), delay);
  }

  #soon() {
    this.#changed = true;
    if (!this.#running) this.#schedule(Math.max(COMMIT_DELAY, this.#restedAt - performance.now()));
  }

  #listen() {
    if (this.#stream) return;
    const stream = (this.#stream = new EventSource(url("events")));
    stream.onmessage = () => this.#soon();
    stream.onopen = () => {
      this.#soon(); // for what happened since the last refresh
      stream.onerror = () => {
        this.#hangUp();
        this.#soon();
      };
    };
    // If a proxy or a limit refuses the stream, the periodic refresh carries on and tries again.
    stream.onerror = () => this.#hangUp();
  }

  #hangUp() {
    this.#stream?.close();
    this.#stream = null;
  }
}
