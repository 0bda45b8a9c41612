// The filters of a partial clone, as git-rev-list(1) spells them.
import type { ObjectType } from '../../base/types.js';

/** What a pack leaves out. An object that is asked for by its id is always sent. */
export interface ObjectFilter {
  /** Blobs of this size or more. 0 is all. */
  blobLimit?: number;
  /** Trees and blobs that are this far from a commit, or further. Its own tree is at 0. */
  treeDepth?: number;
  omittedTypes?: ObjectType[];
}

/** One filter. `kind` is as in `uploadpackfilter.KIND.allow`. */
export interface FilterPart extends ObjectFilter {
  kind: 'blob:none' | 'blob:limit' | 'tree' | 'object:type' | 'sparse:oid' | 'combine';
}

const TYPES: ObjectType[] = ['commit', 'tree', 'blob', 'tag'];
const LONGEST_SPEC = 4096;
const DEEPEST_COMBINATION = 8;
const MOST_DEPTH = 2 ** 31 - 1;
const RESERVED = /[~`!@#$^&*()[\]{}\\;'",<>?\s]/;

function numberOf(text: string): number | null {
  const [, digits, unit = ''] = /^(\d+)([kmg]?)$/.exec(text.toLowerCase()) ?? [];
  if (digits === undefined) return null;
  const value = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit);
  return Math.min(value, Number.MAX_SAFE_INTEGER);
}

function combinationOf(text: string, depth: number): FilterPart[] | null {
  if (RESERVED.test(text) || depth === DEEPEST_COMBINATION) return null;
  const parts: FilterPart[] = [{ kind: 'combine' }];
  for (const encoded of text.split('+').filter(Boolean)) {
    const spec = encoded.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(parseInt(hex, 16)),
    );
    const inner = parseFilter(spec, depth + 1);
    if (!inner) return null;
    parts.push(...inner);
  }
  return parts.length > 1 ? parts : null;
}

/** Every filter in a spec. Null if it is malformed. */
export function parseFilter(spec: string, depth = 0): FilterPart[] | null {
  if (spec.length > LONGEST_SPEC) return null;
  if (spec === 'blob:none') return [{ kind: spec, blobLimit: 0 }];
  const [, start, value = ''] =
    /^(blob:limit=|tree:|object:type=|sparse:oid=|combine:)([^\0\n]+)$/.exec(spec) ?? [];
  const number = numberOf(value);
  switch (start) {
    case 'blob:limit=':
      return number === null ? null : [{ kind: 'blob:limit', blobLimit: number }];
    case 'tree:':
      return number === null ? null : [{ kind: 'tree', treeDepth: Math.min(number, MOST_DEPTH) }];
    case 'object:type=': {
      const omittedTypes = TYPES.filter((type) => type !== value);
      return omittedTypes.length < TYPES.length ? [{ kind: 'object:type', omittedTypes }] : null;
    }
    case 'sparse:oid=':
      return [{ kind: 'sparse:oid' }];
    case 'combine:':
      return combinationOf(value, depth);
    default:
      return null;
  }
}

/** As git stores and sends it: a lone `blob:limit` has no unit. */
export function expandedFilter(spec: string): string {
  const [part] = parseFilter(spec) ?? [];
  return part?.kind === 'blob:limit' ? `blob:limit=${String(part.blobLimit)}` : spec;
}

/** Leaves out what any of the parts does. */
export function combined(parts: FilterPart[]): ObjectFilter {
  const least = (key: 'blobLimit' | 'treeDepth'): number | undefined => {
    const values = parts.flatMap((part) => part[key] ?? []);
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  return {
    blobLimit: least('blobLimit'),
    treeDepth: least('treeDepth'),
    omittedTypes: TYPES.filter((type) => parts.some((part) => part.omittedTypes?.includes(type))),
  };
}
