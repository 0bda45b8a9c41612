// The changes of references that a clone or a fetch makes, of which there may be very many.
import { gather } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import { joinEach } from '../../native/long-lists.js';
import type { Move, Moved } from '../../native/operations/remote.js';

/** binding/remote/ref_moves.cc describes the lines. */
export function packMoves(moves: Move[]): Promise<Buffer> {
  return joinEach(moves, ({ name, target, symbolicTarget, kind, force, mayBeInUse }) => {
    const rules = `${force ? '+' : ''}${mayBeInUse ? '!' : ''}`;
    return `${target ?? ''}\0${symbolicTarget ?? ''}\0${kind ?? ''}\0${rules}\0${name}\0`;
  });
}

function* movedIn(lines: Buffer): Generator<Moved> {
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf(0x0a, start);
    const [oldOid = '', newOid = '', status, ref = ''] = decodeText(lines, start, end).split(' ');
    yield {
      ref,
      oldOid: oldOid || null,
      newOid: newOid || null,
      status: status as Moved['status'],
    };
    start = end + 1;
  }
}

export function unpackMoved(lines: Buffer): Promise<Moved[]> {
  return gather(movedIn(lines));
}
