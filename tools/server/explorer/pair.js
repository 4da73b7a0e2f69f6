// Why two nodes are alike: what they share directly, the rest in sum, and their past.

import { Refusal, ask, stats } from "./api.js";
import { chart } from "./chart.js";
import { drawing } from "./drawing.js";
import { bar, element, heading, hint, label, nodeLink, table } from "./elements.js";
import { form, nodeField, showIn } from "./forms.js";
import { Unclear, lookUp } from "./lookup.js";
import { counted, percent, score } from "./numbers.js";
import { address, nameTab } from "./place.js";
import { card, loaded } from "./states.js";
import { wordsFor } from "./words.js";

/** @import { Found, Named, Share } from "./api.js" */
/** @import { Strand } from "./drawing.js" */
/** @import { Words } from "./words.js" */

const [MOST_DRAWN, MOST_ASKED] = [5, 60];

/** @param {URLSearchParams} fields */
export function pairView(fields) {
  const [a, b] = [fields.get("a"), fields.get("b")];
  const entry = form("pair", "Explain", nodeField("One", "a", a), nodeField("The other", "b", b));
  return [
    heading("Why are they alike?"),
    entry,
    a && b
      ? loaded(() => explained(entry, a, b))
      : hint("Enter two names or titles, or follow Why in a list."),
  ];
}

/**
 * @param {HTMLFormElement} entry
 * @param {string} first
 * @param {string} second
 */
async function explained(entry, first, second) {
  const [a, store] = await Promise.all([lookUp(first), stats()]);
  const side = store.bipartite ? a.node.replace(/:.*/s, ":") : "";
  const b = await lookUp(second, side).catch((error) => {
    if (side && error instanceof Unclear && error.choices.length === 0) return lookUp(second);
    throw error;
  });
  const [words, pair] = [wordsFor(store), { a: a.node, b: b.node }];
  showIn(entry, { a, b });
  nameTab(element("span", {}, `${label(a)} and ${label(b)}`).textContent);
  if (a.node === b.node) return [hint("That is the same one twice. Enter another.")];
  if (words.kind(a.node) !== words.kind(b.node)) {
    return [hint("A user is never like an item. Enter two users, or two items.")];
  }
  const past = async () => {
    const { history } = await ask("history", pair).catch((error) => {
      // A node that still waits in the queue has no past.
      if (error instanceof Refusal && error.kind === "unknown_node") return { history: [] };
      throw error;
    });
    return [history.length > 1 ? chart(history) : hint("No earlier point is kept yet.")];
  };
  return [
    card("What they share", () => shared(a, b, words)),
    store.history !== null && card("Their similarity over time", past),
  ];
}

/**
 * @param {Found} a
 * @param {Found} b
 * @param {Words} words
 */
async function shared(a, b, words) {
  const pair = { a: a.node, b: b.node };
  const [answer, normalised] = await Promise.all([
    ask("explain", { ...pair, paths: true, k: MOST_ASKED }),
    ask("score", { ...pair, normalised: true }),
  ]);
  const { total, direct = { count: 0, total: 0, shares: [] } } = answer;
  if (answer.count === 0) return [await unrelated(a, b, words)];

  const paths = /** @type {Share[]} */ (answer.shares).filter(isPlainPath).slice(0, MOST_DRAWN);
  const near = direct.shares.slice(0, MOST_DRAWN);
  /** @type {Strand[]} */
  const strands = direct.count
    ? near.map((it) => ({ share: it.share, path_to_a: [it, a], path_to_b: [it, b] }))
    : [...paths];
  const drawn = strands.reduce((sum, it) => sum + it.share, 0);
  if (direct.count > near.length) {
    const text = counted(direct.count - near.length, `more ${words.partner(a.node)}`);
    strands.push({ share: direct.total - drawn, text });
  }
  const rest = total - Math.max(direct.total, drawn);
  if (rest > 1e-9 * total) {
    strands.push({ share: rest, text: direct.count ? "Indirect links" : "Other links" });
  }
  const figures = [
    ["Similarity, from 0 to 1", score(normalised.score)],
    ["Plain SimRank, before it is scaled for popularity", score(total)],
  ].map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
  const part = `That makes ${percent(direct.total / total)} of their similarity. `;
  const why = "comes from longer chains of links.";
  return [
    element("p", { className: "lead" }, lead(direct.count, a.node, words)),
    hint(
      direct.count ? part + (rest > 1e-9 * total ? `The rest ${why}` : "") : `Their score ${why}`,
    ),
    drawing(a, b, strands, total),
    element("dl", { className: "figures" }, ...figures),
    paths.length > 0 &&
      element(
        "details",
        { open: direct.total < total / 3 },
        element("summary", {}, "The strongest indirect links"),
        pathTable(paths, total),
      ),
  ];
}

/**
 * @param {number} count
 * @param {string} node
 * @param {Words} words
 */
function lead(count, node, words) {
  const partner = words.partner(node);
  if (count === 0) return `They have no ${partner} in common`;
  const many = counted(count, partner);
  if (partner === "user") return `${many} ${words.did} both`;
  if (partner === "item") return `Both ${words.did} the same ${many}`;
  return partner === "node" ? `${many} point${count > 1 ? "" : "s"} to both` : `They share ${many}`;
}

/**
 * An indirect one that passes no node twice.
 * @param {Share} share
 */
function isPlainPath({ path_to_a, path_to_b }) {
  const isPlain = (/** @type {Named[]} */ path) =>
    new Set(path.map((it) => it.node)).size === path.length;
  return path_to_a.length > 2 && isPlain(path_to_a) && isPlain(path_to_b);
}

/**
 * Offers the edge that would give the two a node in common.
 * @param {Found} a
 * @param {Found} b
 * @param {Words} words
 */
async function unrelated(a, b, words) {
  const [known, other] = a.in_edges > 0 ? [a, b] : [b, a];
  const [edge] = (await ask("edges", { node: known.node, k: 1 })).edges;
  if (!edge) return hint(`They score 0, as neither has any ${words.link(a.node)}s.`);
  const href = address("what-if", { op: "add", source: edge.source, target: other.node });
  const offer = element("a", { href }, `Try one ${words.edge} that would relate them`);
  return hint("They score 0: nothing links them, directly or through others. ", offer, ".");
}

/**
 * @param {Share[]} shares
 * @param {number} total
 */
function pathTable(shares, total) {
  const steps = (/** @type {Named[]} */ path, /** @type {string} */ className) =>
    element("div", { className }, ...path.flatMap((step) => [" → ", nodeLink(step)]).slice(1));
  const rows = shares.map((it) => [
    element("div", {}, steps(it.path_to_a, "a"), steps(it.path_to_b, "b")),
    bar(percent(it.share / total), it.share / shares[0].share),
  ]);
  return table(["From one start to each of the two", { number: "Share" }], rows);
}
