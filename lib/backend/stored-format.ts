// How a backend, which knows nothing of Git's formats, keeps a repository's object format: in the
// value of HEAD, which it has from the start. A release without SHA-256 refuses that as malformed.
import type { BackendChanges, BackendRefChange } from '../base/backend.js';
import { formatOfOid, type ObjectFormat } from '../base/ids.js';

const SYMBOLIC = 'ref: ';
const MARKED = 'ref: sha256:';

/** An id tells its format by its length, so only a symbolic HEAD is marked. */
export function storedHead(value: string, format: ObjectFormat): string {
  return format === 'sha256' ? value.replace(SYMBOLIC, MARKED) : value;
}

export function storedChanges(
  changes: readonly BackendRefChange[],
  format: ObjectFormat,
): BackendRefChange[] {
  return changes.map(({ name, from, to }) =>
    name === 'HEAD'
      ? { name, from: from && storedHead(from, format), to: to && storedHead(to, format) }
      : { name, from, to },
  );
}

/** With HEAD as Git has it. The format is that of the repository only if they are whole. */
export type KnownChanges = BackendChanges & { objectFormat: ObjectFormat };

export function withFormat(changes: BackendChanges): KnownChanges {
  const head = changes.refs.find(({ name }) => name === 'HEAD')?.value ?? SYMBOLIC;
  if (!head.startsWith(MARKED)) {
    return { ...changes, objectFormat: head.startsWith(SYMBOLIC) ? 'sha1' : formatOfOid(head) };
  }
  const value = head.replace(MARKED, SYMBOLIC);
  const refs = changes.refs.map((ref) => (ref.name === 'HEAD' ? { ...ref, value } : ref));
  return { ...changes, refs, objectFormat: 'sha256' };
}
