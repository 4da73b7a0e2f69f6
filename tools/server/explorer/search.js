// The first view: nodes that match a search, or those with the most in-edges.

import { ask, stats } from "./api.js";
import { bar, element, heading, hint, nodeLink, table } from "./elements.js";
import { card, loaded } from "./states.js";

const MOST = 30;

/** @param {URLSearchParams} fields */
export function searchView(fields) {
  const q = fields.get("q")?.trim() ?? "";
  return [
    heading("Which nodes are like this one?"),
    hint("Pick a node to see what is like it, and why. The key / goes to the search box."),
    q ? card(`Matches for “${q}”`, () => matches(q)) : loaded(mostLinked),
  ];
}

/** In a bipartite store one side, mostly the users, would fill a single list. */
async function mostLinked() {
  const { bipartite, nodes } = await stats();
  if (!bipartite || nodes === 0) return [card("Most linked nodes", () => matches(""))];
  const items = card("Most linked items, whose names start with right:", () =>
    matches("", "right:"),
  );
  const users = card("Most linked users, whose names start with left:", () => matches("", "left:"));
  return [element("div", { className: "cards" }, items, users)];
}

/**
 * @param {string} q
 * @param {string} [prefix]
 */
async function matches(q, prefix) {
  const { nodes } = await ask("nodes", { q, prefix, k: MOST });
  if (nodes.length === 0) {
    const none = "No name or title has all of these words. Try fewer, or a part of one.";
    const empty = "The store is empty. Add edges with POST /v1/changes, and load this page again.";
    return [hint(q ? none : empty)];
  }
  const most = Math.max(1, ...nodes.map((it) => it.in_edges));
  const rows = nodes.map((it) => [
    element("span", {}, nodeLink(it), it.title && element("bdi", { className: "name" }, it.node)),
    bar(it.in_edges.toLocaleString("en"), it.in_edges / most),
  ]);
  const more = nodes.length === MOST && hint(`These are the first ${MOST}. Search to narrow them.`);
  return [table(["Node", { number: "In-edges" }], rows), more];
}
