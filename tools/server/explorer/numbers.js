// Numbers as text.

/** @param {number} value */
export function score(value) {
  return value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(1) : value.toFixed(4);
}

/**
 * A count or a weight, with every digit before the point.
 * @param {number} value
 */
export function amount(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  const digits = size < 1 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 3 };
  return value.toLocaleString("en", digits);
}

/** @param {number} part */
export function percent(part) {
  if (part > 0 && part < 0.001) return "<0.1%";
  if (part > 0.99 && part < 1 - 1e-9) return ">99%";
  return part.toLocaleString("en", { style: "percent", maximumSignificantDigits: 2 });
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${amount(number)} ${noun}${number === 1 ? "" : "s"}`;
}
