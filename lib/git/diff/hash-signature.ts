import { aSignal, checkOptions, oneOf, refuse, someContent } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { Native } from '../../native/addon.js';
import { noRepository } from '../../native/handle.js';
import type { Blob } from '../objects/blob.js';
import { DATA, GitObject } from '../objects/git-object.js';

/** How a hash signature is made. */
export interface HashSignatureOptions extends Abortable {
  /** `ignore` leaves out all white space, and `smart` leaves out indentation and CRs. */
  whitespace?: 'default' | 'ignore' | 'smart';
}

/** A small digest of a text, by which it can be compared with many others quickly. */
export class HashSignature {
  readonly #native: Native<'hashSignature'>;

  /** @internal */
  constructor(native: Native<'hashSignature'>) {
    this.#native = native;
  }

  /** The signature of a blob, a string or bytes. */
  static async create(
    content: Blob | string | Uint8Array,
    options?: HashSignatureOptions,
  ): Promise<HashSignature> {
    const { whitespace = 'default', signal } = checkOptions(options, {
      whitespace: oneOf('default', 'ignore', 'smart'),
      signal: aSignal,
    });
    const isBlob = content instanceof GitObject && (content as GitObject).type === 'blob';
    const bytes = isBlob ? content[DATA] : someContent(content, 'content');
    return new HashSignature(
      await noRepository.callUntil(signal, 'hashSignatureOf', bytes, whitespace),
    );
  }

  /** How alike two texts are, from 0 to 100. */
  static compare(a: HashSignature, b: HashSignature): number {
    for (const one of [a, b]) {
      if (!(one instanceof HashSignature)) refuse('a signature', 'a HashSignature', one);
    }
    return noRepository.callSync('hashSignatureCompare', a.#native, b.#native);
  }
}
