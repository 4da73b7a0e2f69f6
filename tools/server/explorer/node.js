// One node: its attributes, its lists and its edges.

import { ask, stats } from "./api.js";
import { attributes, filter } from "./attributes.js";
import { edgesCard } from "./edges.js";
import { action, bar, element, heading, hint, label, nodeLink, table } from "./elements.js";
import { form, nodeField } from "./forms.js";
import { lookUp } from "./lookup.js";
import { counted, score } from "./numbers.js";
import { address, nameTab } from "./place.js";
import { card, loaded } from "./states.js";
import { wordsFor } from "./words.js";

/** @import { Found, Match } from "./api.js" */
/** @import { Words } from "./words.js" */

const MOST = 15;
const NONE_PASS =
  "None of them passes the filter. A value must match exactly, also in its capitals.";

/** @param {URLSearchParams} fields */
export function nodeView(fields) {
  const [name, where] = [fields.get("name") ?? "", fields.getAll("where")];
  const title = heading(element("bdi", {}, name));
  const content = loaded(async () => {
    const [found, store] = await Promise.all([lookUp(name), stats()]);
    const [words, { node }] = [wordsFor(store), found];
    title.replaceChildren(element("bdi", {}, label(found)));
    nameTab(title.textContent, ...where);

    const kind = words.kind(node);
    // A user's page narrows the items, and not the other users.
    const alike = card(`Similar ${kind}s`, () =>
      similar(found, kind === "user" ? [] : where, words),
    );
    const advice = () => card("Recommendations", () => recommended(node, where, words));
    const edges = (/** @type {string} */ text, /** @type {"in" | "out"} */ direction) =>
      edgesCard(text, node, direction, words);
    const cards = {
      user: () => [advice(), edges(words.isRated ? "Ratings" : "Items", "out"), alike],
      item: () => [alike, edges(`Who ${words.did} it`, "in")],
      node: () =>
        store.undirected
          ? [alike, advice(), edges("Neighbours", "out")]
          : [
              alike,
              advice(),
              edges("Nodes that point to it", "in"),
              edges("Nodes that it points to", "out"),
            ],
    }[kind]();
    const own = element("input", { type: "hidden", name: "a", value: node });
    const compare = form("pair", "Explain", own, nodeField("With", "b", null));
    const names = Object.keys(store.attributes ?? {}).filter((it) => it !== "title");
    return [
      hint(label(found) !== node && `${node} · `, counted(found.in_edges, words.link(node))),
      attributes(found, kind !== "user"),
      names.length > 0 &&
        filter(
          where,
          names,
          kind === "user" ? "Recommend only items with" : "Suggest only those with",
        ),
      element(
        "div",
        { className: "cards" },
        ...cards,
        card("Compare", async () => [compare]),
      ),
    ];
  });
  return [title, content];
}

/**
 * @param {Match[]} matches
 * @param {Words} words
 * @param {(other: string) => string} why The address of a match's explanation.
 */
function scored(matches, words, why) {
  const rows = matches.map((it) => [
    nodeLink(it),
    bar(score(it.score), it.score / matches[0].score),
    action(why(it.node), "Why", label(it)),
  ]);
  return table([words.kind(matches[0].node), { number: "Score" }, { number: "" }], rows);
}

/**
 * @param {Record<string, string>} end
 * @param {string} text
 */
function tryAdding(end, text) {
  return element("a", { href: address("what-if", { op: "add", ...end }) }, text);
}

/**
 * @param {Found} found
 * @param {string[]} where
 * @param {Words} words
 */
async function similar({ node, in_edges, attributes }, where, words) {
  const fill = in_edges === 0 && attributes ? "attributes" : undefined;
  const { matches } = await ask("similar", { node, where, fill, k: MOST });
  const none = `It has no ${words.link(node)}s yet`;
  if (matches.length > 0 && fill) {
    const rows = matches.map((it) => [nodeLink(it)]);
    return [table([words.kind(node)], rows), hint(`${none}, so these go by its attributes.`)];
  }
  if (matches.length > 0) return [scored(matches, words, (b) => address("pair", { a: node, b }))];
  if (where.length > 0) return [hint(NONE_PASS)];
  const cause = in_edges > 0 ? `Its ${words.link(node)}s lead to no other` : none;
  return [hint(`${cause}. `, tryAdding({ target: node }, "Try adding one"), ".")];
}

/**
 * @param {string} node
 * @param {string[]} where
 * @param {Words} words
 */
async function recommended(node, where, words) {
  const { matches } = await ask("recommend", { node, where, k: MOST });
  const why = (/** @type {string} */ item) => address("reasons", { node, item });
  if (matches.length > 0) return [scored(matches, words, why)];
  if (where.length > 0) return [hint(NONE_PASS)];
  const cause = `These come from its own ${words.edge}s, which lead to nothing new. `;
  return [hint(cause, tryAdding({ source: node }, "Try adding one"), ".")];
}
