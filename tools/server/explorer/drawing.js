// A pair at the two sides, its shared ancestors down the middle, and the paths between.
// The lines stretch with the page. The nodes are links laid over them, so their text does not.

import { element, label, nodeLink, percent, styled } from "./elements.js";

/** @import { Named, Share } from "./api.js" */

const SVG = "http://www.w3.org/2000/svg";
/** Across is in hundredths of the width, from the middle: a path's last bend, and its end. */
const [BEND, END] = [27, 47];
/** Down is in rows. */
const LEAST_ROWS = 2;

/**
 * @param {Named} a
 * @param {Named} b
 * @param {Share[]} shares Largest first.
 * @param {number} total
 */
export function drawing(a, b, shares, total) {
  const rows = Math.max(LEAST_ROWS, shares.length);
  const lines = document.createElementNS(SVG, "svg");
  lines.setAttribute("viewBox", `0 0 100 ${rows}`);
  lines.setAttribute("preserveAspectRatio", "none");
  lines.ariaHidden = "true";
  const area = styled(element("div", { className: "area" }, lines), { rows });

  shares.forEach(({ share, path_to_a, path_to_b }, at) => {
    const [y, size] = [at + 0.5 + (rows - shares.length) / 2, share / shares[0].share];
    const ancestor = point(path_to_a[0], "ancestor", { x: 50, y, size: Math.sqrt(size) });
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
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", `M 50 ${from} H ${bend} C ${turn} ${from} ${turn} ${to} ${end} ${to}`);
  path.classList.add(side);
  return path;
}

/**
 * @param {Named} named
 * @param {string} kind
 * @param {Record<string, number>} place
 */
function point(named, kind, place) {
  // The table of paths has the same links, for the keyboard.
  const link = { className: `point ${kind}`, title: label(named), tabIndex: -1 };
  return styled(Object.assign(nodeLink(named), link), place);
}
