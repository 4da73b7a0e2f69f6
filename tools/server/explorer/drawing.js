// A pair at the two sides, what they share down the middle, and the paths between.
// The lines stretch with the page. The nodes are links laid over them, so their text does not.

import { element, label, nodeLink, styled, svg } from "./elements.js";
import { percent } from "./numbers.js";

/** @import { Named } from "./api.js" */
/**
 * The paths from one ancestor, or else many such in sum.
 * @typedef {{share: number, path_to_a?: Named[], path_to_b?: Named[], text?: string}} Strand
 */

/** Across is in hundredths of the width, from the middle: a path's last bend, and its end. */
const [BEND, END] = [27, 47];
/** Down is in rows. */
const LEAST_ROWS = 2;

/**
 * @param {Named} a
 * @param {Named} b
 * @param {Strand[]} shares
 * @param {number} total
 */
export function drawing(a, b, shares, total) {
  const rows = Math.max(LEAST_ROWS, shares.length);
  const lines = svg("svg", { viewBox: `0 0 100 ${rows}`, preserveAspectRatio: "none" });
  lines.ariaHidden = "true";
  const area = styled(element("div", { className: "area" }, lines), { rows });

  const most = Math.max(...shares.map((it) => it.share));
  shares.forEach(({ share, path_to_a = [], path_to_b = [], text }, at) => {
    const [y, size] = [at + 0.5 + (rows - shares.length) / 2, share / most];
    const middle = { x: 50, y, size: Math.sqrt(size) };
    const ancestor = text
      ? styled(
          element("span", { className: "point ancestor sum" }, element("bdi", {}, text)),
          middle,
        )
      : point(path_to_a[0], "ancestor", middle);
    ancestor.append(element("span", { className: "share" }, percent(share / total)));
    area.append(ancestor);
    for (const [side, sign, path] of /** @type {const} */ ([
      ["a", -1, path_to_a],
      ["b", 1, path_to_b],
    ])) {
      const between = path.slice(1, -1);
      const room = BEND / Math.max(1, between.length);
      lines.append(styled(line(side, sign, y, rows / 2), { size }));
      between.forEach((step, at) => {
        const kind = `step ${side} ${between.length > 2 ? "crowded" : ""}`;
        area.append(point(step, kind, { x: 50 + sign * room * (at + 1), y, room }));
      });
    }
  });

  const end = (/** @type {string} */ side, /** @type {number} */ x) =>
    styled(element("span", { className: `point end ${side}` }), { x, y: rows / 2 });
  area.append(end("a", 50 - END), end("b", 50 + END));
  const names = element("div", { className: "ends" }, nodeLink(a), nodeLink(b));
  return element("figure", { className: "drawing" }, names, area);
}

/**
 * @param {string} side
 * @param {number} sign
 * @param {number} from
 * @param {number} to
 */
function line(side, sign, from, to) {
  const [bend, turn, end] = [BEND, (BEND + END) / 2, END].map((x) => 50 + sign * x);
  const d = `M 50 ${from} H ${bend} C ${turn} ${from} ${turn} ${to} ${end} ${to}`;
  return svg("path", { d, class: side });
}

/**
 * @param {Named} named
 * @param {string} kind
 * @param {Record<string, number>} place
 */
function point(named, kind, place) {
  const link = { className: `point ${kind}`, title: label(named) };
  return styled(Object.assign(nodeLink(named), link), place);
}
