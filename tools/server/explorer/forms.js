// Forms whose values go into the page's address, so that every result has a link.

import { ask } from "./api.js";
import { element } from "./elements.js";
import { address, go } from "./place.js";

/** @import { Named } from "./api.js" */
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
 * @param {string} view
 * @param {string} button
 * @param {Child[]} fields
 */
export function form(view, button, ...fields) {
  const made = element("form", {}, ...fields, element("button", {}, button));
  made.addEventListener("submit", (event) => {
    event.preventDefault();
    const values = [...new FormData(made)].map(([name, value]) => {
      const shown = made.querySelector(`input[name=${name}]`);
      return [name, (shown instanceof HTMLElement && shown.dataset.node) || String(value)];
    });
    go(
      address(
        view,
        values.filter(([, value]) => value),
      ),
    );
  });
  return made;
}

/**
 * Shows these nodes by their titles. Each field stands for its node until it is edited.
 * @param {HTMLFormElement} form
 * @param {Record<string, Named & {isNew?: true}>} nodes By field.
 */
export function showIn(form, nodes) {
  for (const input of form.querySelectorAll("input")) {
    const named = nodes[input.name];
    if (!named || named.isNew) continue;
    input.value = named.title ?? named.node;
    input.dataset.node = named.node;
    input.addEventListener("input", () => delete input.dataset.node);
  }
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
    const options = nodes.map((it) => element("option", { value: it.title ?? it.node }, it.node));
    if (q === input.value) suggestions.replaceChildren(...options);
  });
  return element("div", { className: "field" }, element("label", {}, title, input), suggestions);
}
