// Finds cycles among the addon's includes: between headers, and between folders.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../deps/sources.js');

function findCycle(edges) {
  const cleared = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) return [...trail.slice(trail.indexOf(node)), node];
    if (cleared.has(node)) return null;
    for (const next of edges.get(node) ?? []) {
      const cycle = visit(next, [...trail, node]);
      if (cycle) return cycle;
    }
    cleared.add(node);
    return null;
  };
  return [...edges.keys()].map((node) => visit(node, [])).find(Boolean);
}

/** A description of each cycle that was found. */
function includeCycles() {
  const files = new Map();
  const folders = new Map();
  for (const file of filesBelow('binding').map((name) => path.relative('binding', name))) {
    const text = fs.readFileSync(path.join(root, 'binding', file), 'utf8');
    const included = Array.from(text.matchAll(/^#include "(.+\/.+)"/gm), (match) => match[1]);
    const folder = path.dirname(file);
    const others = included.map((name) => path.dirname(name)).filter((name) => name !== folder);
    files.set(file, included);
    folders.set(folder, [...(folders.get(folder) ?? []), ...others]);
  }
  return [files, folders].flatMap((edges) => findCycle(edges)?.join(' -> ') ?? []);
}

module.exports = { includeCycles };
