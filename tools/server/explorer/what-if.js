// Which scores one edge would move. Nothing is stored.

import { Refusal, ask, lookUp, stats } from "./api.js";
import { address, counted, element, heading, hint } from "./elements.js";
import { label, nodeLink, score, searchLink, styled, table } from "./elements.js";
import { form, nodeField } from "./forms.js";
import { card, loaded } from "./states.js";

/** @import { Child } from "./elements.js" */
/** @import { Move, Named } from "./api.js" */

const [MOST_MOVES, MOST_ROWS, MOST_NODES] = [1000, 10, 16];

/** @param {URLSearchParams} fields */
export function whatIfView(fields) {
  const [source, target] = [fields.get("source"), fields.get("target")];
  const isRemoval = fields.get("op") === "remove";
  const ops = [
    element("option", { value: "add" }, "Add an edge"),
    element("option", { value: "remove", selected: isRemoval }, "Remove an edge"),
  ];
  const op = element("label", {}, "Change", element("select", { name: "op" }, ...ops));
  const ends = [nodeField("From", "source", source), nodeField("To", "target", target)];
  return [
    heading("What if an edge changed?"),
    form("what-if", "Try it", op, ...ends),
    source && target
      ? loaded(() => tried(isRemoval, source, target))
      : hint("Enter an edge to see which scores it would move. The store stays as it is."),
  ];
}

/**
 * A name goes to the server as it was typed, because a bare id takes its side from the edge.
 * @param {string} text
 * @returns {Promise<{name: string, shown: Node}>}
 */
async function edgeEnd(text) {
  const typed = (/** @type {Child[]} */ ...note) => ({
    name: text,
    shown: element("bdi", {}, text, ...note),
  });
  try {
    const found = await lookUp(text);
    const isExact = found.node === text || found.title === text;
    return isExact ? { name: found.node, shown: nodeLink(found) } : typed();
  } catch (error) {
    const kind = error instanceof Refusal && error.kind;
    if (kind === "unknown_node") return typed(" (not in the store: ", searchLink(text), ")");
    if (kind === "ambiguous_node") return typed();
    throw error;
  }
}

/** A store that counts events takes a new edge as one more event. */
async function addition() {
  const { window, half_life, clock, repeats } = await stats();
  if (window ?? half_life) return { op: "record", time: clock };
  return { op: repeats === "sum" ? "add_amount" : "add" };
}

/**
 * @param {boolean} isRemoval
 * @param {string[]} names
 */
async function tried(isRemoval, ...names) {
  const [source, target] = await Promise.all(names.map(edgeEnd));
  const op = isRemoval ? { op: "remove" } : await addition();
  const changes = [{ ...op, source: source.name, target: target.name }];
  const { moves, pairs, nodes, min, complete } = await ask("what-if", { changes, k: MOST_MOVES });
  const edge = [
    isRemoval ? "Without the edge " : "With the edge ",
    source.shown,
    " → ",
    target.shown,
  ];
  if (pairs === 0) {
    const cause = isRemoval ? "The edge may not be there" : "The edge may be there already";
    return [
      element("p", {}, ...edge, `, no score would move by ${min} or more.`),
      hint(`${cause}. Try another, such as one to a node with few in-edges.`),
    ];
  }
  const extent = `${complete ? "" : "at least "}${counted(pairs, "pair")} among ${counted(nodes, "node")}`;
  const cards = [
    card("Largest moves of the plain score", async () => [largest(moves.slice(0, MOST_ROWS))]),
    card("The affected area", async () => area(moves, nodes, pairs)),
  ];
  return [
    element("p", {}, ...edge, `, ${extent} would move by ${min} or more. Nothing was stored.`),
    !complete && hint("Only the nodes nearest to the edge were compared, and they move the most."),
    element("div", { className: "cards" }, ...cards),
  ];
}

/**
 * @param {Move} move
 * @returns {Named[]}
 */
function ends({ a, a_title, b, b_title }) {
  return [
    { node: a, title: a_title },
    { node: b, title: b_title },
  ];
}

/** @param {Move} move */
function direction(move) {
  return move.new > move.old ? "up" : "down";
}

/** @param {Move[]} moves */
function largest(moves) {
  const rows = moves.map((move) => {
    const names = ends(move).map(label);
    const pair = names.map((title) => element("bdi", { className: "line", title }, title));
    const change = `${move.new > move.old ? "+" : "−"}${score(Math.abs(move.new - move.old))}`;
    return [
      // A pair that scores 0 has nothing to explain, and one of its nodes may not exist.
      move.old > 0
        ? element("a", { href: address("pair", { a: move.a, b: move.b }) }, ...pair)
        : element("span", {}, ...pair),
      score(move.old),
      score(move.new),
      element("span", { className: direction(move) }, change),
    ];
  });
  return table(["Pair", { number: "Before" }, { number: "After" }, { number: "Move" }], rows);
}

/**
 * The corner of the score matrix that moves most.
 * @param {Move[]} moves Largest first.
 * @param {number} nodes
 * @param {number} pairs
 */
function area(moves, nodes, pairs) {
  const named = new Map(moves.flatMap(ends).map((it) => [it.node, it]));
  const shown = [...named.values()].slice(0, MOST_NODES);
  const key = (/** @type {string[]} */ ...pair) => JSON.stringify(pair.sort());
  const byPair = new Map(moves.map((move) => [key(move.a, move.b), move]));
  const size = (/** @type {Move} */ move) => Math.abs(move.new - move.old);
  const cell = (/** @type {Named} */ a, /** @type {Named} */ b) => {
    const move = byPair.get(key(a.node, b.node));
    if (!move) return element("span", { className: a === b ? "" : "cell" });
    const title = `${label(a)} and ${label(b)}: ${score(move.old)} → ${score(move.new)}`;
    const made = element("span", { className: `cell ${direction(move)}`, title });
    return styled(made, { size: Math.sqrt(size(move) / size(moves[0])) });
  };
  const numbers = shown.map((_, at) => element("span", { className: "index" }, `${at + 1}`));
  const rows = shown.flatMap((a, at) => [
    element("span", { className: "row" }, `${at + 1} `, element("bdi", {}, label(a))),
    ...shown.map((b) => cell(a, b)),
  ]);
  const picture = { className: "matrix", role: "img", ariaLabel: "The moves, as a matrix" };
  const matrix = element("div", picture, element("span", {}), ...numbers, ...rows);
  const legend = hint(
    element("span", { className: "up" }, "■ Rises"),
    " and ",
    element("span", { className: "down" }, "■ falls"),
    ", stronger for a larger move. ",
    nodes > shown.length && `These are the ${shown.length} nodes that move most. `,
    pairs > moves.length && `Only the ${counted(moves.length, "largest move")} are coloured.`,
  );
  return [styled(matrix, { count: shown.length }), legend];
}
