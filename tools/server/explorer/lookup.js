// Finds the node that a person means.

import { Refusal, ask } from "./api.js";

/** @import { Found } from "./api.js" */

const MOST_CHOICES = 8;

/** No one node is called so. */
export class Unclear extends Error {
  /**
   * @param {string} cause
   * @param {string} text What was typed.
   * @param {Found[]} choices
   */
  constructor(cause, text, choices) {
    super(cause);
    this.text = text;
    this.choices = choices;
  }
}

/**
 * The nodes that have this name or bare id.
 * @param {string} node
 * @returns {Promise<Found[]>}
 */
export async function named(node) {
  try {
    return (await ask("nodes", { node })).nodes;
  } catch (error) {
    const kind = error instanceof Refusal && error.kind;
    if (kind === "unknown_node") return [];
    if (kind !== "ambiguous_node") throw error;
    return (await Promise.all([named(`right:${node}`), named(`left:${node}`)])).flat();
  }
}

/**
 * The node that is shown as this, such as "User 1", if there is one.
 * @param {string} text
 */
export async function shownAs(text) {
  const [, kind, id] = /^(user|item) (.+)/is.exec(text) ?? [];
  return kind ? named(`${/user/i.test(kind) ? "left" : "right"}:${id}`) : [];
}

/** @param {string} text */
function plain(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/**
 * By its name, its title with or without what follows in brackets, or words that only it has.
 * @param {string} text
 * @param {string} [prefix] The side of a bare id or a title.
 * @returns {Promise<Found>}
 */
export async function lookUp(text, prefix = "") {
  const exact = await named(/^(left|right):/.test(text) ? text : prefix + text);
  const own = exact.length ? exact : await shownAs(text);
  const all = own.length ? own : (await ask("nodes", { q: text, prefix, k: MOST_CHOICES })).nodes;
  const titled = (/** @type {RegExp} */ end) =>
    all.filter(({ title }) => title && plain(title.replace(end, "")) === plain(text));
  // A part of an id is another id.
  const worded = all.filter((it) => it.title && !it.node.includes(text));
  const sure = [own, titled(/$/), titled(/\(.*/), all.length === 1 ? worded : []];
  const best = sure.find((it) => it.length > 0) ?? [];
  if (best.length === 1) return best[0];
  const cause = best.length || worded.length ? "has several matches" : "is not in the store";
  throw new Unclear(`“${text}” ${cause}`, text, all);
}
