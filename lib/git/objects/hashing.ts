// The id that some content would have, with no repository.
import {
  aDiskPath,
  anObjectFormat,
  anObjectType,
  aSignal,
  checkOptions,
  someContent,
} from '../../base/checks.js';
import type { ObjectFormat } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import { noRepository } from '../../native/handle.js';

/** How content is hashed. */
export interface HashOptions {
  /** By default `sha1`. */
  objectFormat?: ObjectFormat;
}

export function hashData(content: unknown, type: unknown, options: unknown): Oid {
  const bytes = someContent(content, 'content');
  const kind = anObjectType(type, 'type');
  const { objectFormat } = checkOptions(options, { objectFormat: anObjectFormat });
  return noRepository.callSync('hashData', bytes, kind, objectFormat);
}

export async function hashFile(path: unknown, type: unknown, options: unknown): Promise<Oid> {
  const { signal, objectFormat } = checkOptions(options, {
    signal: aSignal,
    objectFormat: anObjectFormat,
  });
  const file = aDiskPath(path, 'path');
  return noRepository.callUntil(signal, 'hashFile', file, anObjectType(type, 'type'), objectFormat);
}
