// Loads the addon. binding/runtime/entry.cc defines what is described here.
import { join } from 'node:path';
import type { QueueDepth, QueueName } from './diagnostics.js';
import type { NativeSettings } from './operations/core.js';
import type { Operations } from './operations.js';

declare const kind: unique symbol;
/** Native state that JavaScript can only hold and pass back. */
export interface Native<Kind extends string> {
  readonly [kind]: Kind;
}

export interface NativeError {
  code: string;
  category: string;
  message: string;
}

/** The last two are a callback's slot and ticket, or how long a call waited and ran. */
export type Listener = (
  notice: number,
  id: number,
  value: unknown,
  first: number,
  second: number,
) => void;

interface Operation {
  /** Id 0 runs it now, and gives its result. Another queues it, and gives its function arguments. */
  (repo: Native<'repository'>, id: number, ...args: unknown[]): unknown;
  readonly queue: QueueName;
}

interface Addon {
  operations: Record<keyof Operations, Operation>;
  queueDepths(repo?: Native<'repository'>): Record<QueueName, QueueDepth>;
  listen(listener: Listener): void;
  cancel(id: number): void;
  answer(id: number, ticket: number, value: unknown): void;
  createRepository(): Native<'repository'>;
  configure(repo: Native<'repository'>, settings: NativeSettings): void;
  /** Frees a resource soon, after the ordered calls that are queued now. */
  free(resource: Native<string>): void;
}

/* eslint-disable @typescript-eslint/no-require-imports -- these have no types, and one is lazy */
function load(): Addon {
  const root = join(__dirname, '..', '..');
  try {
    const { path } = require('node-gyp-build') as { path: (root: string) => string };
    // Not `require`, whose cache would give two copies of this file one addon and one listener.
    const module = { exports: {} };
    process.dlopen(module, path(root));
    return module.exports as Addon;
  } catch (cause) {
    const { installCommand } = require('../../deps/packages.js') as {
      installCommand: (needs: string[]) => string;
    };
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new Error(
      `craggy could not load its addon: ${reason.trim()}\n` +
        'Install libgit2 and build the addon for this machine:\n' +
        `  ${installCommand(['libgit2', 'zlib', 'pkg-config'])}\n` +
        '  npm rebuild craggy',
      { cause },
    );
  }
}
/* eslint-enable @typescript-eslint/no-require-imports */

export const addon = load();
