// The first view: nodes that match a search, or those with the most in-edges.

import { ask, stats } from "./api.js";
import { bar, element, heading, hint, nodeLink, table } from "./elements.js";
import { shownAs } from "./lookup.js";
import { amount } from "./numbers.js";
import { nameTab } from "./place.js";
import { card, loaded } from "./states.js";
import { wordsFor } from "./words.js";

/** @import { Words } from "./words.js" */

const MOST = 30;

/** @param {URLSearchParams} fields */
export function searchView(fields) {
  const q = fields.get("q")?.trim() ?? "";
  const content = loaded(async () => {
    const store = await stats();
    const words = wordsFor(store);
    const list = (/** @type {string} */ title, prefix = "") =>
      card(title, () => matches(q, prefix, words));
    if (q) {
      const found = list(`Matches for “${q}”`);
      nameTab(found.firstChild?.textContent);
      return [found];
    }
    if (!store.bipartite || store.nodes === 0) return [list("Most linked nodes")];
    // One side, mostly the users, would fill a single list.
    const sides = [list("Most popular items", "right:"), list("Most active users", "left:")];
    return [element("div", { className: "cards" }, ...sides)];
  });
  return [
    heading("What is like this one?"),
    hint("Pick one to see what is like it, and why. The key / goes to the search box."),
    content,
  ];
}

/**
 * @param {string} q
 * @param {string} prefix
 * @param {Words} words
 */
async function matches(q, prefix, words) {
  const [own, found] = await Promise.all([shownAs(q), ask("nodes", { q, prefix, k: MOST })]);
  const nodes = [...own, ...found.nodes.filter((it) => it.node !== own[0]?.node)].slice(0, MOST);
  if (nodes.length === 0) {
    const none = "No name or title has all of these words. Try fewer, or a part of one.";
    const empty = "The store is empty. Add edges with POST /v1/changes, and load this page again.";
    return [hint(q ? none : empty)];
  }
  const most = Math.max(1, ...nodes.map((it) => it.in_edges));
  const rows = nodes.map((it) => [
    element("span", {}, nodeLink(it), it.title && element("bdi", { className: "name" }, it.node)),
    bar(amount(it.in_edges), it.in_edges / most),
  ]);
  const more = nodes.length === MOST && hint(`These are the first ${MOST}. Search to narrow them.`);
  const counts = [...new Set(nodes.map((it) => `${words.link(it.node)}s`))].join(" or ");
  return [table(["Name", { number: counts }], rows), more];
}
