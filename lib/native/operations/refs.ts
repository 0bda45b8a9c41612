import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { NativeObject } from './core.js';

export interface NativeLogEntry {
  idOld: Oid;
  idNew: Oid;
  committer: NativeIdentity;
  message: string | null;
}

export interface NativeRef {
  name: string;
  oid: Oid | null;
  symbolicTarget: string | null;
}

export interface RefRequest {
  name: string;
  target: string;
  symbolic: boolean;
  force?: boolean;
  mustExist?: boolean;
  message?: string;
  who: NativeIdentity;
}

/** All zeros stand for absence. */
export interface RefChange {
  name: string;
  from?: Oid;
  to: string;
}

export interface TagRequest {
  name: string;
  target: string;
  force?: boolean;
  message?: string;
  tagger: NativeIdentity;
  /** Does nothing, and gives null, if `tag.gpgSign` is on. */
  unlessSigned?: boolean;
  /** `target` is the signed annotation. */
  isSigned?: boolean;
}

export interface RefOperations {
  isReferenceName(name: string): boolean;
  /** As core.precomposeUnicode would have them. */
  precomposed(names: readonly string[]): string[];
  /** `head` is a branch's full name, or a commit's id. */
  worktreeCreateHead(gitDir: string, head: string): null;
  referenceGet(name: string): NativeRef | null;
  referenceList(glob?: string): Buffer;
  referenceResolve(name: string): NativeRef | null;
  referenceWrite(request: RefRequest): NativeRef;
  referenceTransaction(
    changes: RefChange[],
    message: string | undefined,
    who: NativeIdentity,
  ): null;
  referenceDelete(name: string): null;
  referenceRename(
    from: string,
    to: string,
    force: boolean,
    message: string | undefined,
    who: NativeIdentity,
  ): NativeRef;
  referenceHasLog(name: string): boolean;
  referenceLog(name: string): Buffer;
  setHead(name: string, who: NativeIdentity): null;
  peelOid(oid: Oid): Oid;

  tagCreate(request: TagRequest): NativeRef | null;
  tagAnnotationCreate(request: TagRequest): NativeObject | null;

  branchGet(name: string): NativeRef | null;
  branchCreate(name: string, target: string, force: boolean, who: NativeIdentity): NativeRef;
  branchDelete(name: string, force?: boolean): null;
  branchRename(name: string, newName: string, force: boolean, who: NativeIdentity): NativeRef;
  branchSummaries(globs: string[]): {
    name: string;
    oid: Oid;
    seconds: number;
    isHead: boolean;
    upstream: string | null;
    isUpstreamGone: boolean;
    ahead: number;
    behind: number;
  }[];
  branchUpstream(fullName: string): NativeRef | null;
  branchRemoteName(fullName: string): string | null;
  branchSetUpstream(name: string, upstream: string | null): null;
}
