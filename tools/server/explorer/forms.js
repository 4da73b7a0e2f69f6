// Forms whose values go into the page's address, so that every result has a link.

import { ask } from "./api.js";
import { address, element } from "./elements.js";

/** @import { Child } from "./elements.js" */

const PAUSE_MS = 150;

/**
 * Calls `act` when the typing pauses.
 * @param {HTMLInputElement} input
 * @param {() => void} act
 */
export function afterTyping(input, act) {
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(act, PAUSE_MS);
  });
  input.form?.addEventListener("submit", () => clearTimeout(timer));
}

/**
 * Goes to an address, or loads its view afresh if the page is there already.
 * @param {string} hash
 */
export function go(hash) {
  if (location.hash === hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = hash;
}

/**
 * @param {string} view
 * @param {string} button
 * @param {Child[]} fields
 */
export function form(view, button, ...fields) {
  const made = element("form", {}, ...fields, element("button", {}, button));
  made.addEventListener("submit", (event) => {
    event.preventDefault();
    const values = [...new FormData(made)].map(([name, value]) => [name, String(value)]);
    go(address(view, Object.fromEntries(values)));
  });
  return made;
}

/**
 * A field that suggests nodes by name or title.
 * @param {string} title
 * @param {string} name
 * @param {string | null} value
 */
export function nodeField(title, name, value) {
  const input = element("input", { name, value: value ?? "", required: true, autocomplete: "off" });
  const suggestions = element("datalist", { id: `suggested-${name}` });
  input.setAttribute("list", suggestions.id);
  afterTyping(input, async () => {
    const q = input.value;
    // The field works without suggestions, and sending the form shows any failure.
    const { nodes } = await ask("nodes", { q }).catch(() => ({ nodes: [] }));
    const options = nodes.map((it) => element("option", { value: it.node }, it.title));
    if (q === input.value) suggestions.replaceChildren(...options);
  });
  return element("div", { className: "field" }, element("label", {}, title, input), suggestions);
}
