// What shows while an answer is awaited, and if none comes.

import { Refusal, keepToken } from "./api.js";
import { element, hint, searchLink } from "./elements.js";

/** @import { Child } from "./elements.js" */

/** @type {Record<string, string>} */
const ADVICE = {
  unreachable: "Check that simrank serve is still running.",
  unknown_node: "Find the node with the search box at the top.",
  ambiguous_node: "Put left: or right: before the name.",
  invalid: "Change what you entered.",
  busy: "Wait a moment first.",
};

/**
 * A box that fills itself with what `load` gives.
 * @param {() => Promise<Child[]>} load
 * @returns {HTMLElement}
 */
export function loaded(load) {
  const box = element("div", {});
  const fill = async () => {
    const waiting = "Loading… A large graph can take a while. Go to another view to stop it.";
    box.replaceChildren(element("p", { className: "loading", role: "status" }, waiting));
    const content = await load().catch((error) => [failure(error, fill)]);
    box.replaceChildren(...element("div", {}, ...content).childNodes);
  };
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

/**
 * @param {unknown} error
 * @param {() => void} retry
 */
export function failure(error, retry) {
  const cause = error instanceof Error ? error.message : String(error);
  const kind = error instanceof Refusal ? error.kind : "";
  if (kind === "unauthorised") return tokenForm(cause);
  const sought = error instanceof Refusal && error.sought;
  return element(
    "div",
    { className: "failure", role: "alert" },
    element("p", {}, `That failed: ${cause}.`),
    hint(ADVICE[kind] ?? "Look at what simrank serve has printed, and at the Store view."),
    sought ? searchLink(sought) : element("button", { onclick: retry }, "Try again"),
  );
}

/** @param {string} cause */
function tokenForm(cause) {
  const token = element("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*" });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    keepToken(token.value);
    location.reload();
  };
  return element(
    "div",
    { className: "failure", role: "alert" },
    element("p", {}, `A token is needed: ${cause}.`),
    hint("Paste the content of the server's token file. This tab keeps it until it is closed."),
    element(
      "form",
      { onsubmit },
      element("label", {}, "Token", token),
      element("button", {}, "Open the store"),
    ),
  );
}
