import { aBoolean, aName, checkOptions, required, signalOf } from '../base/checks.js';
import { revisionOf } from '../base/owners.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../base/signature.js';
import type { Abortable, Revision } from '../base/types.js';
import type { RepoHandle } from '../native/handle.js';
import type { NativeRef, TagRequest } from '../native/operations/refs.js';
import { makeObject } from '../objects/kinds.js';
import type { TagAnnotation } from '../objects/tag-annotation.js';
import { gatherRefs, iterateList } from './records.js';
import { aRefNameIn, type Reference } from './reference.js';
import { Tag } from './tag.js';

const PREFIX = 'refs/tags/';

/** What an annotation holds. */
export interface AnnotationOptions {
  /** The message, stored as it is given. */
  message: string;
  /** By default the committer, from the environment and the configuration. */
  tagger?: SignatureInput;
}

/** How a tag is made. It is annotated if it has a message. */
export interface TagOptions extends Partial<AnnotationOptions> {
  /** Replaces a tag of that name. Without it, one is `GIT_EEXISTS`. */
  force?: boolean;
}

/** A repository's tags: `repo.tags`. Names are short or full. */
export class TagCollection implements AsyncIterable<Tag> {
  readonly #handle: RepoHandle;
  readonly #make = (ref: NativeRef): Tag => new Tag(this.#handle, ref);

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  #fullName(tag: unknown, label: string): string {
    const name = aRefNameIn(this.#handle)(tag, label);
    return name.startsWith(PREFIX) ? name : PREFIX + name;
  }

  /** The tag of this name, if there is one. */
  async get(name: string): Promise<Tag | null> {
    const ref = await this.#handle.call(
      'referenceGet',
      this.#fullName(aName(name, 'name'), 'name'),
    );
    return ref && this.#make(ref);
  }

  /** Whether there is a tag of this name. */
  async exists(name: string | Reference): Promise<boolean> {
    return (await this.get(this.#fullName(name, 'name'))) !== null;
  }

  /** All, or those whose short names match a glob such as `v1.*`, sorted by name. */
  async list(glob = '*'): Promise<Tag[]> {
    return gatherRefs(this.#handle.call('referenceList', PREFIX + aName(glob, 'glob')), this.#make);
  }

  /** The short names of what `list` gives. */
  async names(glob?: string): Promise<string[]> {
    return (await this.list(glob)).map((tag) => tag.name);
  }

  /** All the tags. */
  [Symbol.asyncIterator](): AsyncIterator<Tag> {
    return iterateList(() => this.list());
  }

  /** The tags whose history holds this commit, as `git tag --contains`. */
  async containing(revision: Revision, options?: Abortable): Promise<Tag[]> {
    const commit = revisionOf(this.#handle, revision);
    return gatherRefs(
      this.#handle.callUntil(signalOf(options), 'refsContaining', [`${PREFIX}*`], commit),
      this.#make,
    );
  }

  /** Makes a tag: an annotated one if there is a message. */
  async create(name: string, target: Revision, options?: TagOptions): Promise<Tag> {
    const given = checkOptions(options, { force: aBoolean, message: aName, tagger: aSignature });
    if (given.tagger) required(given.message, 'with a tagger, options.message');
    return this.#make(await this.#handle.call('tagCreate', this.#request(name, target, given)));
  }

  /** Writes an annotation, and no reference to it. */
  async createAnnotation(
    name: string,
    target: Revision,
    options: AnnotationOptions,
  ): Promise<TagAnnotation> {
    const given = checkOptions(options, { message: aName, tagger: aSignature });
    required(given.message, 'options.message');
    const object = await this.#handle.call(
      'tagAnnotationCreate',
      this.#request(name, target, given),
    );
    return makeObject(this.#handle, object) as TagAnnotation;
  }

  #request(name: unknown, target: unknown, given: Partial<TagRequest>): TagRequest {
    return {
      ...given,
      name: this.#fullName(aName(name, 'name'), 'name').slice(PREFIX.length),
      target: revisionOf(this.#handle, target, 'target'),
      tagger: given.tagger ?? defaultIdentity('committer'),
    };
  }

  /** Deletes a tag. */
  async delete(tag: string | Reference): Promise<void> {
    await this.#handle.call('referenceDelete', this.#fullName(tag, 'tag'));
  }
}
