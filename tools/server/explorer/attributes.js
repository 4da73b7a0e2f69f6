// A node's attributes, and the conditions on them that narrow its lists.

import { element } from "./elements.js";
import { go, varied } from "./place.js";

/** @import { Found } from "./api.js" */

/** @param {string} condition */
function narrowed(condition) {
  return varied((fields) => fields.has("where", condition) || fields.append("where", condition));
}

/**
 * @param {Found} found
 * @param {boolean} narrows Whether each value is a link to the lists of those that share it.
 */
export function attributes({ attributes = {} }, narrows) {
  const shown = Object.entries(attributes).filter(([name]) => name !== "title");
  const rows = shown.map(([name, values]) => {
    const chips = [values].flat().map((value) => {
      const link = narrows ? { href: narrowed(`${name}=${value}`), title: "List only these" } : {};
      return element("a", { className: "chip", ...link }, `${value}`);
    });
    return element("div", {}, element("dt", {}, name), element("dd", {}, ...chips));
  });
  return rows.length > 0 && element("dl", { className: "attributes" }, ...rows);
}

/**
 * @param {string[]} conditions Those in force.
 * @param {string[]} names The store's attributes.
 * @param {string} text Says which lists it narrows.
 */
export function filter(conditions, names, text) {
  const placeholder = `${names[0]}=…, or with != < >`;
  const [pattern, title] = [".+[=<>].*", `Start with the attribute: ${placeholder}`];
  const input = element("input", {
    required: true,
    placeholder,
    pattern,
    title,
    autocomplete: "off",
  });
  const suggestions = names.map((name) => element("option", { value: `${name}=` }));
  input.setAttribute("list", "attribute-names");
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    go(narrowed(input.value.trim()));
  };
  const chips = conditions.map((condition) => {
    const href = varied((fields) => fields.delete("where", condition));
    const link = { className: "chip on", href, ariaLabel: `Remove the filter ${condition}` };
    return element("a", link, `${condition} ✕`);
  });
  return element(
    "form",
    { onsubmit, className: "filter" },
    element("label", { className: "field" }, text, input),
    element("datalist", { id: "attribute-names" }, ...suggestions),
    element("button", {}, "Filter"),
    ...chips,
  );
}
