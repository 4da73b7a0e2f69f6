// What to call the nodes and edges of this store, for a reader who has not met a graph.

/** @import { Stats } from "./api.js" */

/** @typedef {ReturnType<typeof wordsFor>} Words */

/** @param {Stats} store */
export function wordsFor({ bipartite, undirected, weight_column, repeats, window, half_life }) {
  const isRated = /rating|star/i.test(weight_column ?? "");
  const did = isRated ? "rated" : "chose";
  /** @param {string} node */
  const kind = (node) => (bipartite ? (node.startsWith("left:") ? "user" : "item") : "node");
  /** @param {string} node What lies at the other end of its edges. */
  const partner = (node) =>
    ({ user: "item", item: "user", node: undirected ? "neighbour" : "node" })[kind(node)];
  return {
    kind,
    partner,
    did,
    isRated,
    /** Whether an edge counts what happened, so that a weight adds to it. */
    counts: repeats === "sum" || Boolean(window ?? half_life),
    edge: isRated ? "rating" : bipartite ? "choice" : "edge",
    weight: isRated ? "Rating" : "Weight",
    /** @param {string} node What its in-edges are counted as. */
    link: (node) => (isRated ? "rating" : undirected ? partner(node) : "incoming link"),
  };
}
