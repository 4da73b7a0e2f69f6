// Why two nodes are alike: their scores, and the ancestors that they share.

import { ask, lookUp } from "./api.js";
import { drawing } from "./drawing.js";
import { address, bar, counted, element, heading, hint } from "./elements.js";
import { nodeLink, percent, score, table } from "./elements.js";
import { form, nodeField } from "./forms.js";
import { card, loaded } from "./states.js";

/** @import { Named, Share } from "./api.js" */

const MOST = 8;

/** @param {URLSearchParams} fields */
export function pairView(fields) {
  const [a, b] = [fields.get("a"), fields.get("b")];
  return [
    heading("Why are they alike?"),
    form("pair", "Explain", nodeField("One node", "a", a), nodeField("The other", "b", b)),
    a && b
      ? loaded(() => explained(a, b))
      : hint("Enter two nodes, or follow Why in a node's list."),
  ];
}

/** @param {string[]} names */
async function explained(...names) {
  const [a, b] = await Promise.all(names.map(lookUp));
  if (a.node === b.node) return [hint("That is one node twice. Enter another.")];
  const pair = { a: a.node, b: b.node };
  const [answer, normalised] = await Promise.all([
    ask("explain", { ...pair, paths: true, k: MOST }),
    ask("score", { ...pair, normalised: true }),
  ]);
  const [shares, { count, total, direct }] = [/** @type {Share[]} */ (answer.shares), answer];
  if (count === 0) {
    const href = address("what-if", { op: "add", target: b.node });
    const cause = "They score 0: no node reaches both in the same number of steps. ";
    return [hint(cause, element("a", { href }, "Try an edge"), " that would relate them.")];
  }
  const shown = shares.reduce((sum, it) => sum + it.share, 0) / total;
  const caption = hint(
    "Edges run from each ancestor outwards, and a larger share is drawn larger. ",
    new Set(shares.map((it) => it.ancestor)).size < shares.length &&
      "An ancestor has a share for each length of path. ",
    count > shares.length &&
      `These ${shares.length} of ${counted(count, "share")} make ${percent(shown)} of the score.`,
  );
  const figures = element(
    "dl",
    { className: "figures" },
    figure("Similarity, from 0 to 1 (± 0.05)", score(normalised.score)),
    figure("Plain SimRank score", score(total)),
    direct &&
      figure(
        "Nodes that point to both",
        `${direct.count.toLocaleString("en")}, for ${percent(direct.total / total)} of it`,
      ),
  );
  return [
    card("Shared ancestors", async () => [figures, drawing(a, b, shares, total), caption]),
    card("The paths", async () => [paths(shares, total)]),
  ];
}

/**
 * @param {string} name
 * @param {string} value
 */
function figure(name, value) {
  return element("div", {}, element("dt", {}, name), element("dd", {}, value));
}

/**
 * @param {Share[]} shares
 * @param {number} total
 */
function paths(shares, total) {
  const steps = (/** @type {Named[]} */ path, /** @type {string} */ className) =>
    element("div", { className }, ...path.flatMap((step) => [" → ", nodeLink(step)]).slice(1));
  const rows = shares.map((it) => [
    element("div", {}, steps(it.path_to_a, "a"), steps(it.path_to_b, "b")),
    bar(percent(it.share / total), it.share / shares[0].share),
  ]);
  return table(["The strongest path from the ancestor to each", { number: "Share" }], rows);
}
