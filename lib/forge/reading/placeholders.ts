// What `$Format:...$` may hold in a file with the attribute `export-subst`.
import type { Signature } from '../../base/signature.js';
import type { Commit } from '../../git/objects/commit.js';

/** As `git log --format` gives them, after the letter for the author or the committer. */
function personOf({ name, email, time, offsetMinutes }: Signature): Record<string, string> {
  const local = new Date(time.getTime() + offsetMinutes * 60_000);
  const [day = '', clock = ''] = Number.isNaN(local.getTime())
    ? []
    : local.toISOString().split(/[T.]/);
  const [weekday, date, month, year] = local.toUTCString().split(/,? /);
  const pad = (number: number): string => String(Math.floor(number)).padStart(2, '0');
  const hours = (offsetMinutes < 0 ? '-' : '+') + pad(Math.abs(offsetMinutes) / 60);
  const minutes = pad(Math.abs(offsetMinutes) % 60);
  return {
    n: name,
    e: email,
    t: String(time.getTime() / 1000),
    s: day,
    i: `${day} ${clock} ${hours}${minutes}`,
    I: `${day}T${clock}${offsetMinutes === 0 ? 'Z' : `${hours}:${minutes}`}`,
    d: `${weekday} ${month} ${Number(date)} ${clock} ${year} ${hours}${minutes}`,
    D: `${weekday}, ${Number(date)} ${month} ${year} ${clock} ${hours}${minutes}`,
  };
}

export function placeholdersOf(commit: Commit): { name: string; text: string }[] {
  const { oid, treeId, parentIds, summary, message } = commit;
  const texts: Record<string, string> = {
    '%': '%',
    n: '\n',
    H: oid,
    T: treeId,
    P: parentIds.join(' '),
    s: summary,
    B: message,
  };
  for (const [letter, person] of Object.entries({ a: commit.author, c: commit.committer })) {
    for (const [name, text] of Object.entries(personOf(person))) texts[letter + name] = text;
  }
  // As in git, a NUL ends a text.
  return Object.entries(texts).map(([name, text]) => ({ name, text: text.split('\0')[0] ?? '' }));
}
