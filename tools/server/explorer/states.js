// What shows while an answer is awaited, and if none comes.

import { Refusal } from "./api.js";
import { element, hint, label } from "./elements.js";
import { Unclear } from "./lookup.js";
import { varied } from "./place.js";
import { askOtherTabs, useToken } from "./token.js";

/** @import { Child } from "./elements.js" */

/** For the failures that can pass. @type {Record<string, string>} */
const PASSING = {
  unreachable: "Check that simrank serve is still running.",
  busy: "Wait a moment first.",
  not_readable: "Look at what simrank serve has printed.",
  failed: "Look at what simrank serve has printed.",
};

/** @type {WeakMap<Element, () => Promise<void>>} */
const fillers = new WeakMap();

/**
 * A box that fills itself with what `load` gives. The page gets the event `filled` when it has.
 * @param {() => Promise<Child[]>} load
 * @returns {HTMLElement}
 */
export function loaded(load) {
  const waiting = "Loading… A large graph can take a while. Go to another view to stop it.";
  const box = element("div", {}, element("p", { className: "loading", role: "status" }, waiting));
  const fill = async () => {
    const content = await load().catch((error) => [failure(error, fill)]);
    box.replaceChildren(...element("div", {}, ...content).childNodes);
    [...box.querySelectorAll("input")].find((it) => it.type === "password")?.focus();
    box.dispatchEvent(new Event("filled", { bubbles: true }));
  };
  fillers.set(box, fill);
  void fill();
  return box;
}

/**
 * @param {string} title
 * @param {() => Promise<Child[]>} load
 */
export function card(title, load) {
  return element("section", { className: "card" }, element("h2", {}, title), loaded(load));
}

/** @param {HTMLElement} card */
export async function refill(card) {
  await fillers.get(card.children[1])?.();
}

/** @param {Child[]} parts */
function alert(...parts) {
  return element("div", { className: "failure", role: "alert" }, ...parts);
}

/**
 * @param {unknown} error
 * @param {() => void} [retry]
 */
export function failure(error, retry) {
  if (error instanceof Unclear) return unclear(error);
  const cause = error instanceof Error ? error.message : String(error);
  const kind = error instanceof Refusal ? error.kind : "";
  if (kind === "unauthorised") return tokenForm(cause);
  return alert(
    element("p", {}, `That failed: ${cause}${cause.endsWith("?") ? "" : "."}`),
    hint(PASSING[kind] ?? "Change what you entered."),
    kind in PASSING && retry && element("button", { onclick: retry }, "Try again"),
  );
}

/**
 * Offers this view for each node that may be meant.
 * @param {Unclear} error
 * @param {Node[]} more
 */
export function unclear({ message, text, choices }, ...more) {
  const links = choices.map((it) => {
    const href = varied((fields) => {
      fields.set([...fields].findLast(([, value]) => value === text)?.[0] ?? "name", it.node);
    });
    return element("a", { href }, element("bdi", {}, label(it)));
  });
  const items = [...links, ...more].map((it) => element("li", {}, it));
  return alert(
    element("p", {}, `${message}. `, links.length > 0 && "Did you mean one of these?"),
    items.length > 0 ? element("ul", {}, ...items) : hint("Try the search box at the top."),
  );
}

/** @param {string} cause */
function tokenForm(cause) {
  askOtherTabs();
  const token = element("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*" });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    useToken(token.value);
  };
  return alert(
    element("p", {}, `A token is needed: ${cause}.`),
    hint("Paste the content of the server's token file. The browser keeps it with this tab."),
    element(
      "form",
      { onsubmit },
      element("label", {}, "Token", token),
      element("button", {}, "Open the store"),
    ),
  );
}
