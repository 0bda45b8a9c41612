// The thread that aside.ts starts.
import { parentPort } from 'node:worker_threads';
import { identifyLicense } from './license-texts.js';
import { classify, mayCount, type Kind, type SurveyedFile } from './linguist.js';

/** Takes apart what `blobStarts` gives. */
function startsIn(starts: Uint8Array, encoding: 'latin1' | 'utf8'): () => string {
  const bytes = Buffer.from(starts.buffer, starts.byteOffset, starts.length);
  let at = 0;
  return () => bytes.toString(encoding, at + 4, (at += 4 + bytes.readUInt32LE(at)));
}

const tasks = {
  mayCount: (files: SurveyedFile[]): boolean[] => files.map(mayCount),
  classify({ files, starts }: { files: SurveyedFile[]; starts: Uint8Array }): Kind[] {
    const next = startsIn(starts, 'latin1');
    return files.map((file) => classify(file, file.isRead ? next() : ''));
  },
  identifyLicenses({ count, starts }: { count: number; starts: Uint8Array }): (string | null)[] {
    return Array.from({ length: count }, startsIn(starts, 'utf8')).map(identifyLicense);
  },
};
export type Tasks = typeof tasks;

parentPort?.on('message', ({ name, input }: { name: keyof Tasks; input: never }) => {
  parentPort?.postMessage(tasks[name](input));
});
