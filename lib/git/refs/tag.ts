import { aName } from '../../base/checks.js';
import { decodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef } from '../../native/operations/refs.js';
import { HANDLE, handleOf, revisionOf } from '../../native/owners.js';
import { makeObject, type AnyObject } from '../objects/kinds.js';
import type { TagAnnotation } from '../objects/tag-annotation.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { Reference } from './reference.js';

const ARMOR = /(?<![^\n])-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/g;

/** Where a tag's signature starts, or -1. As in git it is the last, since a message may quote one. */
export function signatureStart(data: Buffer): number {
  return [...data.toString('latin1').matchAll(ARMOR)].at(-1)?.index ?? -1;
}

/** A tag, lightweight or annotated. The `targetId` of an annotated one is its annotation's id. */
export class Tag extends Reference {
  /** @internal */
  constructor(handle: RepoHandle, ref: NativeRef) {
    super(handle, ref, (ref as NativeRef | undefined)?.name.replace(/^refs\/tags\//, ''));
  }

  /**
   * An annotation's PGP, SSH or X.509 signature, and the bytes that it covers. Null if it is not
   * signed. `prefix` is the text that starts a signature of another kind.
   */
  static async extractSignature(
    repo: Repository,
    revision: Revision,
    prefix?: string,
  ): Promise<{ signature: string; signedData: Buffer } | null> {
    const handle = handleOf(repo);
    const marker = prefix === undefined ? undefined : aName(prefix, 'prefix');
    const { data } = await handle.call('revParse', revisionOf(handle, revision), 'tag');
    const start = marker === undefined ? signatureStart(data) : data.lastIndexOf(marker);
    if (start < 0) return null;
    return { signature: decodeText(data, start), signedData: data.subarray(0, start) };
  }

  /** Whether it has an annotation. */
  async isAnnotated(): Promise<boolean> {
    return (await this[HANDLE].call('readHeader', this.requireTargetId())).type === 'tag';
  }

  /** Its annotation, if it has one. */
  async annotation(): Promise<TagAnnotation | null> {
    const object = await super.target();
    return object.type === 'tag' ? object : null;
  }

  /** The object that it tags, behind any annotations. */
  override async target(): Promise<AnyObject> {
    return makeObject(
      this[HANDLE],
      await this[HANDLE].call('revParse', `${this.requireTargetId()}^{}`),
    );
  }
}
