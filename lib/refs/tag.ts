import { HANDLE } from '../base/owners.js';
import type { RepoHandle } from '../native/handle.js';
import type { NativeRef } from '../native/operations/refs.js';
import { makeObject, type AnyObject } from '../objects/kinds.js';
import type { TagAnnotation } from '../objects/tag-annotation.js';
import { Reference } from './reference.js';

/** A tag, lightweight or annotated. The `targetId` of an annotated one is its annotation's id. */
export class Tag extends Reference {
  /** @internal */
  constructor(handle: RepoHandle, ref: NativeRef) {
    super(handle, ref, (ref as NativeRef | undefined)?.name.replace(/^refs\/tags\//, ''));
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
