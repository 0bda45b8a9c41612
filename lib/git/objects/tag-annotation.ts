import { aBoolean, aName, checkOptions } from '../../base/checks.js';
import { withOid } from '../../base/ids.js';
import { parseSignature, type Signature } from '../../base/signature.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { ObjectType, Oid } from '../../base/types.js';
import { HANDLE } from '../../native/owners.js';
import { prettifyMessage } from '../config/messages.js';
import { signatureStart, type Tag } from '../refs/tag.js';
import { TagCollection, type TagOptions } from '../refs/tags.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { DATA, GitObject, malformed } from './git-object.js';
import { Headers } from './headers.js';
import { lookupAs, makeObject, registerKind, type AnyObject } from './kinds.js';

const TARGET = withOid(/^OID$/i);

/** A tag annotation's fields as plain data. */
export type TagAnnotationData = Pick<
  TagAnnotation,
  'oid' | 'type' | 'name' | 'targetId' | 'targetType' | 'tagger' | 'message'
>;

/** What a tag that is made again has in place of the old one's. */
export interface TagChanges extends TagOptions {
  /** Another name. The old tag stays, and one that has this name is replaced only with `force`. */
  name?: string;
  /** Another object to tag. */
  target?: Revision;
}

/** The object behind an annotated tag. */
export class TagAnnotation extends GitObject {
  /** Always `tag`. */
  declare readonly type: 'tag';
  #parsed: Headers | undefined;

  /** The annotation that a revision names. */
  static override lookup(repo: Repository, revision: Revision): Promise<TagAnnotation> {
    return lookupAs(repo, revision, 'tag');
  }

  /**
   * Tidies a message.
   * @deprecated Use the module's `prettifyMessage`.
   */
  static prettifyMessage(message: string, stripComments?: boolean | string): string {
    return prettifyMessage(message, stripComments);
  }

  get #headers(): Headers {
    return (this.#parsed ??= new Headers(this[DATA]));
  }

  #required(name: string, form: RegExp): string {
    const value = this.#headers.line(name);
    if (value === null || !form.test(value)) throw malformed(this);
    return value;
  }

  /** The name that the tag was made with. */
  get name(): string {
    return this.#required('tag', /^/);
  }

  /** The id of the object that it tags. */
  get targetId(): Oid {
    return this.#required('object', TARGET).toLowerCase();
  }

  /** The kind of the object that it tags. */
  get targetType(): ObjectType {
    return this.#required('type', /^(commit|tree|blob|tag)$/) as ObjectType;
  }

  /** Who made it. The oldest tags do not say. */
  get tagger(): Signature | null {
    const line = this.#headers.line('tagger');
    return line === null ? null : parseSignature(line);
  }

  /** The message, with its signature if it is signed. */
  get message(): string {
    return this.#headers.message;
  }

  /** The object that it tags, which may be another annotation. */
  async target(): Promise<AnyObject> {
    return makeObject(this[HANDLE], await this[HANDLE].call('lookup', this.targetId));
  }

  /** Makes its tag again, with changes. A signature would no longer hold, and is left out. */
  async modify(changes: TagChanges): Promise<Tag> {
    const passedOn = (value: unknown): unknown => value;
    const schema = {
      name: aName,
      force: aBoolean,
      target: passedOn,
      message: aName,
      tagger: passedOn,
      sign: passedOn,
    };
    const {
      name = this.name,
      target = this.targetId,
      ...given
    } = checkOptions(changes, schema, 'changes') as TagChanges;
    const text = encodeText(this.message);
    const end = signatureStart(text);
    return new TagCollection(this[HANDLE]).create(name, target, {
      force: name === this.name,
      message: end < 0 ? this.message : decodeText(text, 0, end),
      tagger: this.tagger ?? undefined,
      ...given,
    });
  }

  /** Its fields as plain data. */
  override toJSON(): TagAnnotationData {
    const { oid, type, name, targetId, targetType, tagger, message } = this;
    return { oid, type, name, targetId, targetType, tagger, message };
  }
}

registerKind('tag', TagAnnotation);
