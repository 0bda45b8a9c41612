import { aBoolean, aName, checkOptions, required, signalOf } from '../../base/checks.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef, TagRequest } from '../../native/operations/refs.js';
import { revisionOf } from '../../native/owners.js';
import { aSignChoice, signatureFor, type Signer } from '../../programs/signing.js';
import { makeObject, readAs } from '../objects/kinds.js';
import type { TagAnnotation } from '../objects/tag-annotation.js';
import type { Revision } from '../revision.js';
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
  /**
   * Signs the annotation with the configured key, or with this function. By default as
   * `tag.gpgSign` says. The message gains a final newline.
   */
  sign?: boolean | Signer;
}

const ANNOTATION_OPTIONS = { message: aName, tagger: aSignature, sign: aSignChoice };

async function writeSigned(
  handle: RepoHandle,
  request: TagRequest,
  sign: AnnotationOptions['sign'],
): Promise<Oid> {
  const { name, target, tagger, message = '' } = request;
  const text = message === '' || message.endsWith('\n') ? message : `${message}\n`;
  const payload = await handle.call('tagPayload', name, target, tagger, text);
  const signature = await signatureFor(handle, payload, { sign, who: tagger });
  return handle.call('write', Buffer.concat([payload, signature]), 'tag');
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

  /**
   * The tag of this name, if there is one.
   *
   * @example
   * ```js
   * const tag = await repo.tags.get('v1.0');
   * await tag.annotation(); // => { message: 'First release\n' }
   * await tag.target(); // => { summary: 'Start' }
   * ```
   */
  async get(name: string): Promise<Tag | null> {
    const ref = await this.#handle.call(
      'referenceGet',
      this.#fullName(aName(name, 'name'), 'name'),
    );
    return ref && this.#make(ref);
  }

  /**
   * Whether there is a tag of this name.
   *
   * @example
   * ```js
   * await repo.tags.exists('v2.0'); // => false
   * ```
   */
  async exists(name: string | Reference): Promise<boolean> {
    return (await this.get(this.#fullName(name, 'name'))) !== null;
  }

  /**
   * All, or those whose short names match a glob such as `v1.*`, sorted by name.
   *
   * @example
   * ```js
   * await repo.tags.list('v1.*'); // => [{ name: 'v1.0' }]
   * ```
   */
  async list(glob = '*'): Promise<Tag[]> {
    return gatherRefs(this.#handle.call('referenceList', PREFIX + aName(glob, 'glob')), this.#make);
  }

  /**
   * The short names of what `list` gives.
   *
   * @example
   * ```js
   * await repo.tags.names(); // => ['v1.0']
   * ```
   */
  async names(glob?: string): Promise<string[]> {
    return (await this.list(glob)).map((tag) => tag.name);
  }

  /** All the tags. */
  [Symbol.asyncIterator](): AsyncIterator<Tag> {
    return iterateList(() => this.list());
  }

  /**
   * The tags whose history holds this commit, as `git tag --contains`.
   *
   * @example
   * ```js
   * await repo.tags.containing('main~2'); // => [{ name: 'v1.0' }]
   * ```
   */
  async containing(revision: Revision, options?: Abortable): Promise<Tag[]> {
    const commit = revisionOf(this.#handle, revision);
    return gatherRefs(
      this.#handle.callUntil(signalOf(options), 'refsContaining', [`${PREFIX}*`], commit),
      this.#make,
    );
  }

  /**
   * The tags that this commit's history holds, as `git tag --merged`.
   *
   * @example
   * ```js
   * await repo.tags.mergedInto('main'); // => [{ name: 'v1.0' }]
   * ```
   */
  async mergedInto(revision: Revision, options?: Abortable): Promise<Tag[]> {
    const commit = revisionOf(this.#handle, revision);
    return gatherRefs(
      this.#handle.callUntil(signalOf(options), 'refsMergedInto', [`${PREFIX}*`], commit),
      this.#make,
    );
  }

  /**
   * Makes a tag: an annotated one if there is a message.
   *
   * @example
   * ```js
   * await repo.tags.create('v2.0', 'main', { message: 'Second release\n' });
   * ```
   */
  async create(name: string, target: Revision, options?: TagOptions): Promise<Tag> {
    const { sign, ...given } = checkOptions(options, { force: aBoolean, ...ANNOTATION_OPTIONS });
    if (given.tagger) required(given.message, 'with a tagger, options.message');
    const request = this.#request(name, target, given);
    if (sign) required(given.message, 'with sign, options.message');
    const unlessSigned = sign === undefined && given.message !== undefined;
    return this.#handle.during(async (lease) => {
      // Unless it is signed, it is one job, and so keeps its place in line.
      const ref = sign ? null : await lease.call('tagCreate', { ...request, unlessSigned });
      if (ref) return this.#make(ref);
      const signed = {
        target: await writeSigned(lease, request, sign),
        message: undefined,
        isSigned: true,
      };
      return this.#make((await lease.call('tagCreate', { ...request, ...signed })) as NativeRef);
    });
  }

  /**
   * Writes an annotation, and no reference to it.
   *
   * @example
   * ```js
   * await repo.tags.createAnnotation('v2.0', 'main', { message: 'Draft\n' }); // => { type: 'tag' }
   * ```
   */
  async createAnnotation(
    name: string,
    target: Revision,
    options: AnnotationOptions,
  ): Promise<TagAnnotation> {
    const { sign, ...given } = checkOptions(options, ANNOTATION_OPTIONS);
    required(given.message, 'options.message');
    const request = this.#request(name, target, given);
    return this.#handle.during(async (lease) => {
      const unsigned = { ...request, unlessSigned: sign === undefined };
      const object = sign ? null : await lease.call('tagAnnotationCreate', unsigned);
      if (object) return makeObject(this.#handle, object) as TagAnnotation;
      return readAs(lease, await writeSigned(lease, request, sign), 'tag');
    });
  }

  #request(name: unknown, target: unknown, given: Partial<TagRequest>): TagRequest {
    return {
      ...given,
      name: this.#fullName(aName(name, 'name'), 'name').slice(PREFIX.length),
      target: revisionOf(this.#handle, target, 'target'),
      tagger: given.tagger ?? defaultIdentity(this.#handle, 'committer'),
    };
  }

  /**
   * Deletes a tag.
   *
   * @example
   * ```js
   * await repo.tags.delete('v1.0');
   * ```
   */
  async delete(tag: string | Reference): Promise<void> {
    await this.#handle.call('referenceDelete', this.#fullName(tag, 'tag'));
  }
}
