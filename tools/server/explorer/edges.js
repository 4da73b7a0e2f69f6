// A node's edges, a page at a time.

import { ask } from "./api.js";
import { action, element, hint, label, nodeLink, table } from "./elements.js";
import { amount } from "./numbers.js";
import { address, place, varied } from "./place.js";
import { card, refill } from "./states.js";

/** @import { Words } from "./words.js" */

const PAGE = 15;

/**
 * @param {string} title
 * @param {string} node
 * @param {"in" | "out"} direction
 * @param {Words} words
 */
export function edgesCard(title, node, direction, words) {
  const made = card(title, async () => {
    const offset = Math.max(0, parseInt(place().fields.get(direction) ?? "") || 0);
    const { edges, count, newest_first } = await ask("edges", { node, direction, offset, k: PAGE });
    const own = direction === "in" ? "target" : "source";
    const href = address("what-if", { op: "add", [own]: node });
    const adding = element("a", { href }, "Try adding one");
    if (count === 0) return [hint("There are none. ", adding, ".")];

    const far = direction === "in" ? "source" : "target";
    const rows = edges.map((it) => {
      const other = { node: it[far], title: it[`${far}_title`] };
      const without = address("what-if", { op: "remove", source: it.source, target: it.target });
      return [nodeLink(other), amount(it.weight), action(without, "Try without", label(other))];
    });
    const turn = (/** @type {string} */ text, /** @type {number} */ to) => {
      const onclick = async () => {
        // The page is in the address, so that Back returns to it.
        history.replaceState(
          history.state,
          "",
          varied((it) => it.set(direction, `${to}`)),
        );
        await refill(made);
        const buttons = [...made.querySelectorAll("button")].filter((it) => !it.disabled);
        (buttons.find((it) => it.textContent === text) ?? buttons[0])?.focus();
      };
      return element("button", { onclick, disabled: to === offset || to >= count }, text);
    };
    const order = newest_first ? "newest" : words.isRated ? "highest" : "heaviest";
    const range = `${amount(offset + 1)} to ${amount(offset + edges.length)} of ${amount(count)}`;
    const turns = [turn("Previous", Math.max(0, offset - PAGE)), turn("Next", offset + PAGE)];
    return [
      table([words.partner(node), { number: words.weight }, { number: "" }], rows),
      element(
        "div",
        { className: "pager" },
        hint(`${range}, ${order} first. `, adding, "."),
        count > PAGE && element("div", { className: "turns" }, ...turns),
      ),
    ];
  });
  return made;
}
