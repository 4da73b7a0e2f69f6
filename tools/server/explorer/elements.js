// The pieces that views are made of. Every string goes in as text, never as markup.

import { address } from "./place.js";

/** @import { Named } from "./api.js" */
/** @typedef {Node | string | false | undefined} Child */

/** In a name, these would turn the text around it. */
const REORDERING = /[\u202a-\u202e\u2066-\u2069]/g;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) {
    if (child) made.append(typeof child === "string" ? child.replace(REORDERING, "\ufffd") : child);
  }
  return made;
}

/**
 * Sets numbers for the style sheet to draw with.
 * @template {HTMLElement | SVGElement} T
 * @param {T} target
 * @param {Record<string, number>} values
 * @returns {T}
 */
export function styled(target, values) {
  for (const [name, value] of Object.entries(values)) {
    target.style.setProperty(`--${name}`, String(value));
  }
  return target;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 */
export function svg(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/**
 * A short link in a row. `meaning` says which row, for those who hear the page.
 * @param {string} href
 * @param {string} text
 * @param {string} meaning
 */
export function action(href, text, meaning) {
  return element("a", { href, className: "action", ariaLabel: `${text} ${meaning}` }, text);
}

/** @param {Named} named */
export function label({ node, title }) {
  return title || node.replace(/^left:/, "User ").replace(/^right:/, "Item ");
}

/** @param {Named} named */
export function nodeLink(named) {
  const href = address("node", { name: named.node });
  return element("a", { href, title: named.node }, element("bdi", {}, label(named)));
}

/** @param {Child[]} parts */
export function heading(...parts) {
  return element("h1", { tabIndex: -1 }, ...parts);
}

/** @param {Child[]} parts */
export function hint(...parts) {
  return element("p", { className: "hint" }, ...parts);
}

/**
 * @param {(string | {number: string})[]} titles Columns of numbers are set to the right.
 * @param {Child[][]} rows
 */
export function table(titles, rows) {
  const style = (/** @type {number} */ at) => (typeof titles[at] === "string" ? "" : "number");
  const head = titles.map((title, at) => {
    const text = typeof title === "string" ? title : title.number;
    return element(text ? "th" : "td", { className: style(at) }, text);
  });
  const body = rows.map((row) =>
    element("tr", {}, ...row.map((cell, at) => element("td", { className: style(at) }, cell))),
  );
  const top = element("thead", {}, element("tr", {}, ...head));
  return element(
    "table",
    { className: titles.length > 3 ? "wide" : "" },
    top,
    element("tbody", {}, ...body),
  );
}

/**
 * A figure with a bar that is `part` of the full length.
 * @param {string} text
 * @param {number} part
 */
export function bar(text, part) {
  return styled(element("span", { className: "bar" }, text), { part });
}
