// gitmailmap(5). libgit2's own compares names and addresses by case, which git does not.
import type { Signature } from '../../base/signature.js';
import { decodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';

interface Proper {
  name?: string;
  email?: string;
}

/** Git folds only ASCII. */
function folded(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Takes `Name <email>` from the start of a line. */
function takeIdentity(
  line: string,
): { name: string | undefined; email: string; rest: string } | null {
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return null;
  const name = /[^ \t\r](?:.*[^ \t\r])?/s.exec(line.slice(0, open))?.[0];
  return { name, email: line.slice(open + 1, close), rest: line.slice(close + 1) };
}

/** The proper names and addresses for those that commits hold. */
export class MailmapRules {
  /** By address, or by address and name with a newline between. */
  readonly #rules = new Map<string, Proper>();
  /** All that was added. */
  text = '';

  /** The rules that git would use in this repository. */
  static async read(handle: RepoHandle, signal?: AbortSignal): Promise<MailmapRules> {
    const rules = new MailmapRules();
    for (const source of await handle.callUntil(signal, 'mailmapSources'))
      rules.add(decodeText(source));
    return rules;
  }

  add(text: string): void {
    this.text += /(^|\n)$/.test(this.text) ? text : `\n${text}`;
    for (const line of text.split('\n')) {
      const proper = line.startsWith('#') ? null : takeIdentity(line);
      if (!proper?.email) continue;
      const old = takeIdentity(proper.rest);
      const key = folded(
        old?.name === undefined ? (old ?? proper).email : `${old.email}\n${old.name}`,
      );
      const earlier = old?.name === undefined ? this.#rules.get(key) : undefined;
      this.#rules.set(key, {
        name: proper.name ?? earlier?.name,
        email: old ? proper.email : earlier?.email,
      });
    }
  }

  resolve<T extends Pick<Signature, 'name' | 'email'>>(person: T): T {
    if (this.#rules.size === 0) return person;
    const email = folded(person.email);
    const proper = this.#rules.get(`${email}\n${folded(person.name)}`) ?? this.#rules.get(email);
    if (!proper) return person;
    return Object.freeze({
      ...person,
      name: proper.name ?? person.name,
      email: proper.email ?? person.email,
    });
  }
}
