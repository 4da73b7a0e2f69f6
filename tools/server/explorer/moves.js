// The scores that a change would move: the largest in a table, and their corner of the matrix.

import { element, hint, label, styled, table } from "./elements.js";
import { counted, score } from "./numbers.js";
import { address } from "./place.js";

/** @import { Move, Named } from "./api.js" */

const MOST_NODES = 16;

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
export function largest(moves) {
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
export function area(moves, nodes, pairs) {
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
