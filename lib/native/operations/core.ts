import type { ObjectFormat } from '../../base/ids.js';
import type { NativeIdentity } from '../../base/signature.js';
import type { ObjectType, Oid } from '../../base/types.js';
import type { Native } from '../addon.js';

export interface NativeSettings {
  environment?: string[];
  configParameters?: string;
  namespace?: string | null;
  identName?: string | null;
  identEmail?: string | null;
  workdir?: string | null;
  /** binding/runtime/repo.h explains these three. */
  holdsLane?: boolean;
  overtakes?: boolean;
  runsHooks?: boolean;
}

export interface NativeOpenOptions {
  places?: string[];
  obeysPlaces?: boolean;
  bare?: boolean;
  search?: boolean;
  acrossFs?: boolean;
  alternates?: string[];
}

export interface Location {
  path: string;
  commonPath: string;
  workdir: string | null;
  /** With a final slash. */
  objectsPath: string;
  indexPath: string;
  shallowPath: string;
  isSha256: boolean;
  usesReftable: boolean;
}

export interface NativeInitOptions {
  bare?: boolean;
  initialBranch?: string;
  fsync?: boolean;
  objectFormat?: ObjectFormat;
  refFormat?: 'files' | 'reftable';
  defaultRefFormat?: string;
  usesTemplate?: boolean;
  templateDir?: string;
}

export interface NativeObject {
  oid: Oid;
  type: ObjectType;
  data: Buffer;
}

export interface PathEntry {
  oid: Oid;
  filemode: number;
}

export interface NativeTreeUpdate {
  path: string;
  entry: PathEntry | null;
}

export interface CommitRequest {
  amends?: Oid;
  tree?: string;
  parents?: string[];
  author?: NativeIdentity;
  committer?: NativeIdentity;
  message?: string;
}

export interface CoreOperations {
  open(path: string, options: NativeOpenOptions): Location;
  init(path: string, options: NativeInitOptions): Location;
  syncRepository(): null;
  /** Sets `extensions.NAME`, and the format version that makes it count. */
  extensionEnable(name: string): null;
  /** False if the name is taken. */
  gitFileCreate(path: string, content: Uint8Array): boolean;
  gitFileOverwrite(path: string, content: Uint8Array): null;
  /** In one step. The caller has the file's lock. */
  gitFileReplace(path: string, content: Uint8Array): null;
  /** False if the name is taken. */
  gitFolderCreate(path: string): boolean;
  gitFilesRemove(path: string): void;
  prepareExit(): void;
  findOnWindows(
    name: string,
    path: string,
    folder: string,
  ): { file: string | null; searched: string; isMsys: boolean };
  close(): null;
  headState(): { isDetached: boolean; isUnborn: boolean };
  isEmpty(): boolean;
  isShallow(): boolean;

  exists(id: string): boolean;
  read(id: string): NativeObject;
  readHeader(id: string): { type: ObjectType; len: number };
  lookup(id: string): NativeObject;
  lookupFew(paddedIds: Uint8Array): Buffer[];
  lookupMany(paddedIds: Uint8Array): Buffer[];
  revParse(spec: string, peelTo?: ObjectType): NativeObject;
  revParseOid(spec: string): Oid;
  blobAt(revision: string, path: string, most?: number): NativeObject | null;
  expandOids(ids: { prefix: string; type?: ObjectType }[]): (Oid | null)[];
  allIds(): Buffer;
  hashData(data: Uint8Array, type: ObjectType, format?: ObjectFormat): Oid;
  hashFile(path: string, type: ObjectType, format?: ObjectFormat): Oid;
  write(data: Uint8Array, type: ObjectType): Oid;

  blobFromDisk(path: string): Oid;
  blobFromWorkdir(path: string): Oid;
  blobWriterOpen(hintPath?: string): Native<'blobWriter'>;
  blobWriterWrite(writer: Native<'blobWriter'>, chunk: Uint8Array): null;
  blobWriterDiscard(writer: Native<'blobWriter'>): null;
  blobWriterFinish(writer: Native<'blobWriter'>): Oid;
  blobReaderOpen(revision: string, mostHeld?: number): Native<'blobReader'>;
  blobReaderRead(reader: Native<'blobReader'>): Buffer;

  treePath(tree: Oid, path: string): PathEntry | null;
  requireTrees(root: Oid): null;
  checkEntryName(name: string, filemode: number): null;
  updateTree(base: Oid | null, updates: NativeTreeUpdate[]): Oid;

  createCommit(request: CommitRequest, updateRef?: string): Oid;
  findIdentity(identity: NativeIdentity): NativeIdentity | null;
}
