// What a fetch asks for, in the lines that both versions of the protocol share.
import type { Oid } from '../base/types.js';
import type { DepthRequest } from '../native/operations/serve.js';
import { unexpectedLine } from './refusals.js';
import { oidAfter } from './request-reader.js';

function numberAfter(word: string, line: string, least: number, most: number): number {
  const text = line.slice(word.length + 1);
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw unexpectedLine(line);
}

export class FetchRequest {
  readonly wants: Oid[] = [];
  readonly depth: DepthRequest = { shallow: [], excluded: [] };
  /** Words such as `thin-pack`: capabilities in version 0, and arguments in version 2. */
  readonly flags = new Set<string>();
  filter: string | undefined;

  get deepens(): boolean {
    const { depth, since, excluded } = this.depth;
    return depth !== undefined || since !== undefined || excluded.length > 0;
  }

  add(line: string): void {
    const { depth } = this;
    const word = line.slice(0, line.indexOf(' '));
    const value = line.slice(word.length + 1);
    if (line.includes('\0')) throw unexpectedLine(line);
    if (word === 'want') this.wants.push(oidAfter(word, line));
    else if (word === 'shallow') depth.shallow.push(oidAfter(word, line));
    else if (word === 'deepen') depth.depth = numberAfter(word, line, 1, 2 ** 31 - 1);
    else if (word === 'deepen-since') depth.since = numberAfter(word, line, 0, 2 ** 53);
    else if (word === 'deepen-not') depth.excluded.push(value);
    else if (word === 'filter') this.filter = value;
    else throw unexpectedLine(line);
  }
}
