// Holds a result against what the docs show of it.
const { inspect } = require('node:util');

/** `…` stands for any text, and a few hex digits before it for any id. */
function fitsText(actual, shown) {
  const pattern = shown
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replace(/\b[0-9a-f]{4,7}…/g, '[0-9a-f]{7,64}')
    .replaceAll('…', '.*');
  return typeof actual === 'string' && new RegExp(`^${pattern}$`, 's').test(actual);
}

/** An object may have more fields than are shown, and an array no more items. */
function fits(actual, shown) {
  if (typeof shown === 'string') return fitsText(actual, shown);
  if (typeof shown !== 'object' || shown === null) return actual === shown;
  if (typeof actual !== 'object' || actual === null) return false;
  if (Array.isArray(shown) && actual.length !== shown.length) return false;
  return Object.entries(shown).every(([key, value]) => fits(actual[key], value));
}

function checkShown(actual, shown) {
  const print = (value) => inspect(value, { depth: 4 });
  if (!fits(actual, shown)) throw new Error(`Shown: ${print(shown)}\nActual: ${print(actual)}`);
}

module.exports = { checkShown };
