// Which scores one edge would move. Nothing is stored.

import { ask, stats } from "./api.js";
import { element, heading, hint, label, nodeLink } from "./elements.js";
import { form, nodeField, showIn } from "./forms.js";
import { Unclear, lookUp, named } from "./lookup.js";
import { area, largest } from "./moves.js";
import { amount, counted } from "./numbers.js";
import { nameTab, varied } from "./place.js";
import { card, loaded, unclear } from "./states.js";
import { wordsFor } from "./words.js";

/** @import { Named, Stats } from "./api.js" */
/** @import { Child } from "./elements.js" */

const [MOST_MOVES, MOST_ROWS] = [1000, 10];

/** @param {URLSearchParams} fields */
export function whatIfView(fields) {
  const [source, target] = [fields.get("source"), fields.get("target")];
  const ops = [
    element("option", { value: "add" }, "Add or reweigh"),
    element("option", { value: "remove", selected: fields.get("op") === "remove" }, "Remove"),
  ];
  const value = fields.get("weight") ?? "";
  const weight = element("input", {
    name: "weight",
    type: "number",
    min: "0",
    step: "any",
    value,
    placeholder: "1",
  });
  const entry = form(
    "what-if",
    "Try it",
    element("label", {}, "Change", element("select", { name: "op" }, ...ops)),
    nodeField("From", "source", source),
    nodeField("To", "target", target),
    element("label", { className: "short" }, "Weight", weight),
  );
  return [
    heading("What if one link changed?"),
    entry,
    source && target
      ? loaded(() => tried(entry, fields))
      : hint("Enter its two ends, to see which scores it would move. The store stays as it is."),
  ];
}

/**
 * @param {string} text
 * @param {(fields: URLSearchParams) => void} change
 */
function offer(text, change) {
  return element("a", { href: varied(change) }, text);
}

/**
 * The node at one end, or else what to ask. It is new only if the reader has said so.
 * @param {URLSearchParams} fields
 * @param {"source" | "target"} end
 * @param {Stats} store
 * @returns {Promise<(Named & {isNew?: true}) | HTMLElement>}
 */
async function edgeEnd(fields, end, { bipartite }) {
  const text = fields.get(end) ?? "";
  const [own, kind] = end === "source" ? ["left:", "user"] : ["right:", "item"];
  const side = bipartite && !/^(left|right):/.test(text) ? own : "";
  if (fields.has("new", end)) return { node: side + text, isNew: true };
  try {
    return await lookUp(text, side);
  } catch (error) {
    if (!(error instanceof Unclear)) throw error;
    const [other] = side ? await named(text) : [];
    if (other) error.message = `There is no ${kind} ${text}; that is the id of ${label(other)}`;
    else if (side && error.choices.length === 0) error.message = `There is no ${kind} “${text}”`;
    const asNew = offer(`Try it as a new ${side ? kind : "node"}`, (it) => it.append("new", end));
    return unclear(error, asNew);
  }
}

/**
 * @param {HTMLFormElement} entry
 * @param {URLSearchParams} fields
 */
async function tried(entry, fields) {
  const store = await stats();
  let source = await edgeEnd(fields, "source", store);
  let target = await edgeEnd(fields, "target", store);
  if (source instanceof HTMLElement) return [source];
  if (target instanceof HTMLElement) return [target];
  if (store.bipartite && target.node.startsWith("left:")) [source, target] = [target, source];
  showIn(entry, { source, target });

  const [words, ends] = [wordsFor(store), { source: source.node, target: target.node }];
  const sought = { node: ends.source, direction: "out", other: ends.target };
  const old =
    source.isNew || target.isNew ? undefined : (await ask("edges", sought)).edges[0]?.weight;
  const shown = (/** @type {typeof source} */ it) =>
    it.isNew ? element("bdi", {}, `${label(it)} (new)`) : nodeLink(it);
  const edge = element("span", {}, `the ${words.edge} `, shown(source), " → ", shown(target));
  nameTab(`What if? ${edge.textContent}`);
  const given = fields.get("weight") ? Number(fields.get("weight")) : undefined;
  const weight = given ?? 1;

  if (fields.get("op") === "remove") {
    if (old !== undefined) return moved({ op: "remove", ...ends }, "Without ", edge);
    const adding = offer("Try adding it", (it) => it.set("op", "add"));
    return [element("p", {}, "The store lacks ", edge, ". ", adding, ".")];
  }
  const from = old === undefined ? ", at " : ` going from ${amount(old)} to `;
  if (words.counts) {
    const op =
      (store.window ?? store.half_life)
        ? { op: "record", time: store.clock }
        : { op: "add_amount" };
    return moved(
      { ...op, ...ends, amount: weight },
      "With ",
      edge,
      from,
      amount((old ?? 0) + weight),
    );
  }
  if (old !== undefined && (given ?? old) === old) {
    const without = offer("try without it", (it) => it.set("op", "remove"));
    const next = [`, at ${amount(old)}. Enter another weight, or `, without, "."];
    return [element("p", {}, "The store already has ", edge, ...next)];
  }
  return moved({ op: "add", ...ends, weight }, "With ", edge, from, amount(weight));
}

/**
 * @param {object} change
 * @param {Child[]} inWords
 */
async function moved(change, ...inWords) {
  const asked = { changes: [change], k: MOST_MOVES };
  const { moves, pairs, nodes, min, complete } = await ask("what-if", asked);
  const extent = pairs ? `${complete ? "" : "at least "}${counted(pairs, "score")}` : "no score";
  const outcome = `: ${extent} would move by ${min} or more. Nothing was stored.`;
  const summary = element("p", {}, ...inWords, outcome);
  if (pairs === 0) return [summary];
  const cards = [
    card("Largest moves of the plain score", async () => [largest(moves.slice(0, MOST_ROWS))]),
    card("The affected area", async () => area(moves, nodes, pairs)),
  ];
  return [
    summary,
    hint(
      "These are plain SimRank scores. Unlike the similarity in lists, they are small for popular nodes, so rare ones move most.",
    ),
    !complete && hint("Only those nearest to the change were compared, and they move the most."),
    element("div", { className: "cards" }, ...cards),
  ];
}
