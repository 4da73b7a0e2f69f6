// Why an item is recommended.

import { ask, stats } from "./api.js";
import { action, bar, element, heading, hint, label, nodeLink, table } from "./elements.js";
import { lookUp } from "./lookup.js";
import { counted, percent, score } from "./numbers.js";
import { address, nameTab } from "./place.js";
import { card, loaded } from "./states.js";
import { wordsFor } from "./words.js";

/** @import { Reason } from "./api.js" */

const MOST = 15;

/** @param {URLSearchParams} fields */
export function reasonsView(fields) {
  const content = loaded(async () => {
    const [asker, item] = await Promise.all(
      ["node", "item"].map((key) => lookUp(fields.get(key) ?? "")),
    );
    const store = await stats();
    const [words, link] = [wordsFor(store), nodeLink(item)];
    nameTab(`Why ${link.textContent}?`);
    const reasons = async () => {
      const asked = { a: asker.node, b: item.node, recommendation: true, k: MOST };
      const { shares, count, total } = await ask("explain", asked);
      if (count === 0) return [hint("None of it leads there. Pick one of its recommendations.")];
      const rows = /** @type {Reason[]} */ (shares).map((it) => [
        nodeLink({ node: it.item, title: it.title }),
        bar(percent(it.share / total), it.share / shares[0].share),
        score(it.score),
        action(address("pair", { a: it.item, b: item.node }), "Why", it.title ?? it.item),
      ]);
      const kind = words.kind(item.node);
      return [
        table([kind, { number: "Share" }, { number: "Similarity" }, { number: "" }], rows),
        hint(`${counted(count, kind)} in all make its score of ${score(total)}.`),
      ];
    };
    return [
      element("p", {}, link, " for ", nodeLink(asker)),
      card(`Because of what ${label(asker)} ${store.bipartite ? words.did : "points to"}`, reasons),
    ];
  });
  return [heading("Why is it recommended?"), content];
}
