// Which faults of incoming objects the configuration tolerates.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { isOid } from '../../base/ids.js';
import { pathOf, type ConfigEntry } from '../../native/config-entries.js';
import type { FsckRules } from '../../native/operations/remote.js';
import { badValue } from '../../wire/transport/config-view.js';
import { onDisk } from '../remote/local-state.js';

/** By the keys below `SECTION.fsck`. The path of a skip list starts at `folder`. */
export async function fsckRulesOf(
  entries: readonly ConfigEntry[],
  section: 'fetch' | 'receive',
  folder: string,
): Promise<FsckRules> {
  const prefix = `${section}.fsck.`;
  const tolerated = new Set<string>();
  let skipped: string[] = [];
  for (const entry of entries.filter(({ name }) => name.startsWith(prefix))) {
    const id = entry.name.slice(prefix.length);
    if (id === 'skiplist') {
      const path = pathOf(entry);
      const text = path === null ? '' : await onDisk(readFile(resolve(folder, path), 'utf8'));
      const oids = text.replace(/#.*/g, '').toLowerCase().match(/\S+/g) ?? [];
      if (!oids.every((oid) => isOid(oid))) throw badValue(entry, 'a file of whole object ids');
      skipped = skipped.concat(oids);
    } else if (/^(warn|ignore)$/i.test(entry.value ?? '')) tolerated.add(id);
    else if (/^error$/i.test(entry.value ?? '')) tolerated.delete(id);
    else throw badValue(entry, 'error, warn, ignore');
  }
  return { tolerated: [...tolerated], skipped };
}
