// A pair's similarity over time. As in the drawing, the line stretches and the text does not.

import { element, svg } from "./elements.js";
import { score } from "./numbers.js";

/** @import { Moment } from "./api.js" */

const TWO_DAYS_MS = 2 * 86_400_000;

/** @param {Moment[]} moments Oldest first, and two or more. */
export function chart(moments) {
  const isCommit = /^\d+$/.test(moments[0].at);
  const times = moments.map(({ at }) => (isCommit ? Number(at) : Date.parse(at)));
  const span = times[times.length - 1] - times[0];
  const when = (/** @type {Moment} */ { at }) =>
    isCommit ? `commit ${at}` : at.slice(0, span > TWO_DAYS_MS ? 10 : 19).replace("T", " ");
  const top = Math.max(1, Math.ceil(10 * Math.max(...moments.map((it) => it.normalised)))) / 10;
  const points = moments.map((it, at) => [(times[at] - times[0]) / span, 1 - it.normalised / top]);

  const plot = svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none", role: "img" });
  plot.append(svg("polyline", { points: points.join(" ") }));
  const say = (/** @type {Moment} */ it) => `${when(it)}: ${score(it.normalised)}`;
  const [first, last] = [moments[0], moments[moments.length - 1]];
  plot.ariaLabel = `The similarity, from ${say(first)} to ${say(last)}`;
  const reading = element("output", {}, say(last));
  plot.addEventListener("pointermove", ({ offsetX }) => {
    const gaps = points.map(([x]) => Math.abs(x - offsetX / plot.clientWidth));
    reading.value = say(moments[gaps.indexOf(Math.min(...gaps))]);
  });
  const axis = (/** @type {string} */ className, /** @type {string[]} */ ...marks) =>
    element("div", { className }, ...marks.map((it) => element("span", {}, it)));
  return element(
    "figure",
    { className: "chart" },
    reading,
    axis("upward", `${top}`, `${top / 2}`, "0"),
    plot,
    axis("across", when(first), when(last)),
  );
}
