// Shows the view that the address names, and moves among results by the keyboard.

import { leaveView } from "./api.js";
import { element, heading, hint } from "./elements.js";
import { afterTyping } from "./forms.js";
import { nodeView } from "./node.js";
import { pairView } from "./pair.js";
import { address, go, nameTab, place } from "./place.js";
import { reasonsView } from "./reasons.js";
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

function unknownView() {
  const start = element("a", { href: "#/" }, "first page");
  return [heading("There is no such view"), hint("Check the link, or start at the ", start, ".")];
}

/** How far each entry of the history was scrolled when it was left. @type {Map<number, number>} */
const scrolls = new Map();
let entry = 0;
/** Where to scroll to, once the view has come. */
let wanted = 0;

function show() {
  const { view, fields } = place();
  scrolls.set(entry, scrollY);
  entry = history.state ?? Math.random();
  history.replaceState(entry, "");
  wanted = scrolls.get(entry) ?? 0;
  scrollTo(0, 0);
  leaveView();
  main.replaceChildren(...(VIEWS.get(view) ?? unknownView)(fields));
  nameTab(main.querySelector("h1")?.textContent);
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

/**
 * To the first link of the next row or the one before, and between a list and the search box.
 * @param {KeyboardEvent} event
 */
function moveAmongRows(event) {
  const row = event.target instanceof HTMLAnchorElement ? event.target.closest("tr") : null;
  const isDown = event.key === "ArrowDown";
  if (!row && !(isDown && event.target === search)) return;
  event.preventDefault();
  const next = !row ? main : isDown ? row.nextElementSibling : row.previousElementSibling;
  (next?.querySelector("a") ?? (isDown ? undefined : search))?.focus();
}

history.scrollRestoration = "manual";
main.addEventListener("filled", () => {
  if (wanted > 0) scrollTo(0, wanted);
  if (scrollY >= wanted - 1 || !main.querySelector(".loading")) wanted = 0;
});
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
  } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    moveAmongRows(event);
  }
});
addEventListener("hashchange", () => {
  show();
  // The keyboard goes on from the new view, unless a search is being typed.
  if (document.activeElement !== search) main.querySelector("h1")?.focus({ preventScroll: true });
});
show();
