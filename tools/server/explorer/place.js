// The page's address, which names a view and all that it shows, such as #/node?name=tent.

export function place() {
  const [, view = "", query = ""] = location.hash.match(/^#\/?([^?]*)\??(.*)/) ?? [];
  return { view, fields: new URLSearchParams(query) };
}

/**
 * @param {string} view
 * @param {Record<string, string> | string[][] | URLSearchParams} fields
 */
export function address(view, fields) {
  return `#/${view}?${new URLSearchParams(fields)}`;
}

/**
 * This view's address, with other fields.
 * @param {(fields: URLSearchParams) => void} change
 */
export function varied(change) {
  const { view, fields } = place();
  change(fields);
  return address(view, fields);
}

/**
 * Goes to an address, or loads its view afresh if the page is there already.
 * @param {string} hash
 */
export function go(hash) {
  if (location.hash === hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = hash;
}

/**
 * Names the tab, and its entry in the history.
 * @param {(string | null | undefined | false)[]} parts
 */
export function nameTab(...parts) {
  document.title = [...parts, "simrank-store"].filter(Boolean).join(" · ");
}
