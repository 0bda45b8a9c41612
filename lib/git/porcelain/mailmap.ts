import { aString } from '../../base/checks.js';
import { MailmapRules } from '../history/mailmap.js';

/** People's proper names and addresses, as gitmailmap(5) gives them. */
export class Mailmap {
  readonly #rules: MailmapRules;

  /** @internal */
  constructor(rules: MailmapRules) {
    if (!(rules instanceof MailmapRules)) {
      throw new TypeError('a Mailmap comes from repo.mailmap or Mailmap.parse');
    }
    this.#rules = rules;
  }

  /** Reads the text of a `.mailmap` file. */
  static parse(text: string): Mailmap {
    const rules = new MailmapRules();
    rules.add(aString(text, 'text'));
    return new Mailmap(rules);
  }

  /** The same person, such as `commit.author`, under the proper name and address. */
  resolve<T extends { name: string; email: string }>(person: T): T {
    const { name, email } = Object(person) as Partial<T>;
    aString(name, 'person.name');
    aString(email, 'person.email');
    return this.#rules.resolve(person);
  }

  /** Its rules as plain data: the text from which `Mailmap.parse` makes it again. */
  toJSON(): { text: string } {
    return { text: this.#rules.text };
  }
}
