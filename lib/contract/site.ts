// What a test of the contract works with: one repository, and as many servers as it likes.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Backend } from '../base/backend.js';
import type { Oid } from '../base/types.js';
import { commitFiles } from '../forge/index.js';
import { Repository } from '../git/repository.js';

export const AUTHOR = { name: 'Contract', email: 'contract@example.com' };
export const MAIN = 'refs/heads/main';

export type Tests<Subject> = Record<string, (subject: Subject) => Promise<void>>;

export class Site<B extends Backend | undefined = Backend | undefined> {
  readonly #opened: Repository[] = [];
  #folders = 0;

  private constructor(
    readonly backend: B,
    private readonly root: string,
  ) {}

  static async during<B extends Backend | undefined>(
    backend: B,
    steps: (site: Site<B>) => Promise<void>,
  ): Promise<void> {
    const site = new Site(backend, await mkdtemp(join(tmpdir(), 'craggy-contract-')));
    try {
      await steps(site);
    } finally {
      await Promise.all(site.#opened.map((repo) => repo.close()));
      await rm(site.root, { recursive: true, force: true });
    }
  }

  newFolder(): string {
    return join(this.root, String(++this.#folders));
  }

  /** With a backend, each has a cache of its own. On disk they share a folder. */
  server(
    folder = this.backend ? this.newFolder() : join(this.root, 'shared'),
  ): Promise<Repository> {
    return this.#init(folder, this.backend);
  }

  /** Another repository, on disk. */
  stranger(): Promise<Repository> {
    return this.#init(this.newFolder(), undefined);
  }

  async #init(folder: string, backend: Backend | undefined): Promise<Repository> {
    const repo = await Repository.initAt(folder, { bare: true, initialBranch: 'main', backend });
    this.#opened.push(repo);
    return repo;
  }
}

/** Commits one new file. */
export function addFile(
  repo: Repository,
  path: string,
  content: string | Buffer = path,
  options: { branch?: string; startPoint?: string; expectedOid?: Oid } = {},
): Promise<Oid> {
  const actions = [{ action: 'create', path, content }] as const;
  return commitFiles(repo, { branch: 'main', message: path, author: AUTHOR, actions, ...options });
}

export async function textAt(repo: Repository, revision: string, path: string): Promise<unknown> {
  return (await repo.blobAt(revision, path))?.text();
}

/** Every reference, and HEAD. */
export async function refsOf(repo: Repository): Promise<Record<string, string>> {
  const refs = [await repo.references.get('HEAD'), ...(await repo.references.list())];
  return Object.fromEntries(
    refs.flatMap((ref) => (ref ? [[ref.name, ref.symbolicTarget ?? ref.targetId ?? '']] : [])),
  );
}

export function tipOf(repo: Repository): Promise<Oid> {
  return repo.revParseOid(MAIN);
}
