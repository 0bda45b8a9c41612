// The two lists by which a plain web server can serve a repository: git-update-server-info(1).
import { readdir } from 'node:fs/promises';
import { encodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';
import { readRefs } from '../remote/local-state.js';

export async function updateServerInfo(handle: RepoHandle): Promise<void> {
  const { commonPath, objectsPath } = handle.location;
  const refs = [...(await readRefs(handle)).values()].flatMap(({ name, oid }) =>
    oid ? { name, oid } : [],
  );
  const peeled = await handle.call(
    'peelStored',
    refs.map(({ oid }) => oid),
  );
  const lines = refs.map(({ name, oid }, at) => {
    const target = peeled[at] ?? oid;
    return `${oid}\t${name}\n${target === oid ? '' : `${target}\t${name}^{}\n`}`;
  });
  const packs = (await readdir(`${objectsPath}pack`)).filter((name) =>
    /^pack-.*\.pack$/.test(name),
  );
  for (const [folder, name, text] of [
    [`${objectsPath}info/`, 'packs', `${packs.map((pack) => `P ${pack}\n`).join('')}\n`],
    [`${commonPath}info/`, 'refs', lines.join('')],
  ] as const) {
    await handle.call('gitFolderCreate', folder);
    await handle.call('gitFileReplace', folder + name, encodeText(text));
  }
}
