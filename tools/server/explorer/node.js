// One node's lists, and the reasons for one of its recommendations.

import { ask, lookUp } from "./api.js";
import { action, address, bar, counted, element, heading, hint } from "./elements.js";
import { label, nodeLink, percent, score, table } from "./elements.js";
import { form, nodeField } from "./forms.js";
import { card, loaded } from "./states.js";

/** @import { Found, Match, Reason } from "./api.js" */

const MOST = 15;

/** @param {URLSearchParams} fields */
export function nodeView(fields) {
  const name = fields.get("name") ?? "";
  const title = element("bdi", {}, name);
  const content = loaded(async () => {
    const found = await lookUp(name);
    title.textContent = label(found);
    const own = element("input", { type: "hidden", name: "a", value: found.node });
    const lists = [
      card("Similar nodes", () => similar(found)),
      card(found.node.startsWith("right:") ? "Who might choose it" : "Recommendations", () =>
        recommended(found),
      ),
      card("Nodes that point to it", () => inEdges(found)),
      card("Compare", async () => [form("pair", "Explain", own, nodeField("With", "b", null))]),
    ];
    return [
      hint(found.title && `${found.node} · `, counted(found.in_edges, "in-edge")),
      element("div", { className: "cards" }, ...lists),
    ];
  });
  return [heading(title), content];
}

/**
 * @param {Match[]} matches
 * @param {(other: string) => string} why The address of a match's explanation.
 */
function scored(matches, why) {
  const rows = matches.map((it) => [
    nodeLink(it),
    bar(score(it.score), it.score / matches[0].score),
    action(why(it.node), "Why", label(it)),
  ]);
  return table(["Node", { number: "Score" }, { number: "" }], rows);
}

/**
 * @param {Record<string, string>} end
 * @param {string} text
 */
function tryAdding(end, text) {
  return element("a", { href: address("what-if", { op: "add", ...end }) }, text);
}

/** @param {Found} found */
async function similar({ node, in_edges }) {
  const { matches } = await ask("similar", { node, k: MOST });
  if (matches.length > 0) return [scored(matches, (b) => address("pair", { a: node, b }))];
  const cause = in_edges > 0 ? "No other node shares its ancestors." : "Nothing points to it.";
  const next = tryAdding({ target: node }, "Try an edge to it");
  return [hint(`Nodes are alike by what points to them. ${cause} `, next, ".")];
}

/** @param {Found} found */
async function recommended({ node }) {
  const { matches } = await ask("recommend", { node, k: MOST });
  if (matches.length > 0) return [scored(matches, (item) => address("reasons", { node, item }))];
  const cause = "These come from what a node points to, and that leads to nothing new here. ";
  return [
    hint(
      cause,
      "Open a node that points to this one, or ",
      tryAdding({ source: node }, "try an edge from it"),
      ".",
    ),
  ];
}

/** @param {Found} found */
async function inEdges({ node }) {
  const { edges, count } = await ask("edges", { node, k: 10 });
  const adding = tryAdding({ target: node }, "Try adding one");
  if (count === 0) return [hint("There are none. ", adding, ".")];
  const rows = edges.map(({ source, source_title, target, weight }) => [
    nodeLink({ node: source, title: source_title }),
    weight.toLocaleString("en", { maximumSignificantDigits: 4 }),
    action(address("what-if", { op: "remove", source, target }), "Try without", source),
  ]);
  const cut = count > edges.length && `The heaviest ${edges.length} of ${counted(count, "edge")}. `;
  return [table(["Node", { number: "Weight" }, { number: "" }], rows), hint(cut, adding, ".")];
}

/** @param {URLSearchParams} fields */
export function reasonsView(fields) {
  const content = loaded(async () => {
    const [asker, item] = await Promise.all(
      ["node", "item"].map((key) => lookUp(fields.get(key) ?? "")),
    );
    const reasons = async () => {
      const asked = { a: asker.node, b: item.node, recommendation: true, k: MOST };
      const { shares, count, total } = await ask("explain", asked);
      if (count === 0) return [hint("None of them does. Pick one of its recommendations instead.")];
      const rows = /** @type {Reason[]} */ (shares).map((it) => [
        nodeLink({ node: it.item, title: it.title }),
        bar(percent(it.share / total), it.share / shares[0].share),
        score(it.score),
        action(address("pair", { a: it.item, b: item.node }), "Why", it.title ?? it.item),
      ]);
      const titles = ["Node", { number: "Share" }, { number: "Similarity" }, { number: "" }];
      return [
        table(titles, rows),
        hint(`A score of ${score(total)}, from ${counted(count, "node")}.`),
      ];
    };
    return [
      element("p", {}, nodeLink(item), " for ", nodeLink(asker)),
      card(`What ${label(asker)} points to, and how much each leads there`, reasons),
    ];
  });
  return [heading("Why is it recommended?"), content];
}
