// The store's size, settings and backlog, kept current.

import { stats } from "./api.js";
import { element, heading, hint } from "./elements.js";
import { counted } from "./numbers.js";
import { failure, loaded } from "./states.js";

/** @import { Stats } from "./api.js" */

const REFRESH_MS = 2000;

export function storeView() {
  return [heading("The store"), loaded(async () => [current(await stats())])];
}

/** @param {Stats} first */
function current(first) {
  const box = element("div", { className: "cards" }, ...cards(first));
  const refresh = async () => {
    if (!box.isConnected) return;
    const fresh = element("div", {}, ...(await stats().then(cards, (error) => [failure(error)])));
    // Replacing equal text would drop the reader's selection.
    if (fresh.textContent !== box.textContent) box.replaceChildren(...fresh.children);
    setTimeout(refresh, REFRESH_MS);
  };
  setTimeout(refresh, REFRESH_MS);
  return box;
}

/** @param {Stats} store */
function cards(store) {
  const size = facts("Size", {
    Nodes: store.nodes.toLocaleString("en"),
    [store.undirected ? "Edges, counted both ways" : "Directed edges"]:
      store.edges.toLocaleString("en"),
    "On disk": inUnits(store.bytes),
    Commit: store.commit.toLocaleString("en"),
  });
  const backlog = facts("Backlog", {
    "Waiting for scores": counted(store.queued, "change"),
    "Oldest has waited": store.queued > 0 ? `${store.seconds_behind} s` : null,
    Queue: store.queue_stopped ?? "In order",
    "This server": store.read_only ? "Only reads" : "Reads and writes",
  });
  backlog.append(
    store.queue_stopped
      ? hint("Mend that cause, or stop the server and look at the queue with simrank-admin queue.")
      : hint("Lists and explanations include the changes that wait."),
  );
  const some = store.watched ? counted(store.watched, "watched node") : "None, on demand";
  const settings = facts("Settings", {
    Measure: store.measure,
    Damping: `${store.damping}`,
    Tolerance: `${store.tolerance}`,
    "Stored scores": store.watched === null ? "All pairs" : some,
    Ranking: store.ranking,
    Edges: store.undirected ? "Undirected" : "Directed",
    "A repeated edge": store.repeats === "sum" ? "Adds to the weight" : "Replaces the weight",
    Window: store.window,
    "Half-life": store.half_life,
    Clock: store.clock,
    History: store.history ?? "Off",
    Attributes: store.attributes && Object.keys(store.attributes).join(", "),
  });
  return [size, backlog, settings];
}

/** @param {number} bytes */
function inUnits(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const unit = ["bytes", "kB", "MB", "GB", "TB"][power];
  return `${(bytes / 1000 ** power).toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`;
}

/**
 * @param {string} title
 * @param {Record<string, string | null>} values Those that are null are left out.
 */
function facts(title, values) {
  const rows = Object.entries(values).flatMap(([name, value]) =>
    value === null ? [] : [element("dt", {}, name), element("dd", {}, value)],
  );
  const list = element("dl", { className: "facts" }, ...rows);
  return element("section", { className: "card" }, element("h2", {}, title), list);
}
