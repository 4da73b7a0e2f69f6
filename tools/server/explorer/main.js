// Shows the view that the address names, such as #/node?name=tent.

import { leaveView } from "./api.js";
import { address, element, heading, hint } from "./elements.js";
import { afterTyping, go } from "./forms.js";
import { nodeView, reasonsView } from "./node.js";
import { pairView } from "./pair.js";
import { searchView } from "./search.js";
import { storeView } from "./store.js";
import { whatIfView } from "./what-if.js";

/** @type {Map<string, (fields: URLSearchParams) => Node[]>} */
const VIEWS = new Map([
  ["", searchView],
  ["node", nodeView],
  ["reasons", reasonsView],
  ["pair", pairView],
  ["what-if", whatIfView],
  ["store", storeView],
]);

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const search = /** @type {HTMLInputElement} */ (document.querySelector("#search"));

function place() {
  const [, view = "", query = ""] = location.hash.match(/^#\/?([^?]*)\??(.*)/) ?? [];
  return { view, fields: new URLSearchParams(query) };
}

function unknownView() {
  const start = element("a", { href: "#/" }, "list of nodes");
  return [heading("There is no such view"), hint("Check the link, or start at the ", start, ".")];
}

function show() {
  const { view, fields } = place();
  leaveView();
  main.replaceChildren(...(VIEWS.get(view) ?? unknownView)(fields));
  const names = [...fields.values(), main.querySelector("h1")?.textContent, "simrank-store"];
  document.title = [...new Set(names)].filter(Boolean).join(" · ");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${view}` ? "page" : null;
  }
  if (document.activeElement !== search) search.value = fields.get("q") ?? "";
}

function showMatches() {
  const hash = address("", { q: search.value });
  // One entry in the history serves a whole search.
  if (place().fields.has("q") && location.hash !== hash) location.replace(hash);
  else go(hash);
}

afterTyping(search, showMatches);
search.form?.addEventListener("submit", (event) => {
  event.preventDefault();
  search.blur();
  showMatches();
});
addEventListener("keydown", (event) => {
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    search.select();
  } else if (event.key === "ArrowDown" && event.target === search) {
    event.preventDefault();
    main.querySelector("a")?.focus();
  }
});
addEventListener("hashchange", () => {
  show();
  // The keyboard goes on from the new view, unless a search is being typed.
  if (document.activeElement !== search) main.querySelector("h1")?.focus();
});
show();
