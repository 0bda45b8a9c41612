// Markup in which every value is text, unless it was made here too.
class Markup {
  constructor(text) {
    this.text = text;
  }
}

function render(value) {
  if (value instanceof Markup) return value.text;
  if (Array.isArray(value)) return value.map(render).join('');
  if (value === null || value === undefined || value === false) return '';
  return String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function html(pieces, ...values) {
  return new Markup(pieces.reduce((all, piece, index) => all + render(values[index - 1]) + piece));
}

/** Git's names are bytes: craggy gives those that are not UTF-8 as U+DC80 to U+DCFF. */
function encodeName(name) {
  return name.replace(/[^\w./-]/gu, (character) => {
    const isByte = /[\udc80-\udcff]/u.test(character);
    const bytes = Buffer.from(character, isByte ? 'latin1' : 'utf8');
    return bytes.toString('hex').toUpperCase().replace(/../g, '%$&');
  });
}

function decodeName(text) {
  return text.replaceAll('+', ' ').replace(/(%[\da-f]{2})+/gi, (run) => {
    const bytes = Buffer.from(run.replaceAll('%', ''), 'hex');
    if (Buffer.from(bytes.toString()).equals(bytes)) return bytes.toString();
    return String.fromCharCode(
      ...Array.from(bytes, (byte) => (byte < 0x80 ? byte : 0xdc00 + byte)),
    );
  });
}

function link(page, query) {
  const pairs = Object.entries(query).filter(([, value]) => value);
  return `/${page}?${pairs.map(([key, value]) => `${key}=${encodeName(String(value))}`).join('&')}`;
}

function parseQuery(search) {
  const pairs = search.slice(1).split('&');
  return Object.fromEntries(pairs.map((pair) => pair.split('=', 2).map(decodeName)));
}

module.exports = { encodeName, html, link, parseQuery };
