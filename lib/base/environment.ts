// The `env` and `config` options: what stands in for a process's variables, and for `git -c`.
import { aName, aString, refuse, type Check } from './checks.js';
import { withOneSpelling } from './platform.js';

/** Variables by name, as `process.env` has them. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** What a repository takes from its surroundings. */
export interface EnvironmentOptions {
  /**
   * Variables to obey as git does, such as `process.env`. They take the place of all the process's
   * `GIT_*` variables, and are laid over its others. Without it, the process's `GIT_INDEX_FILE` and
   * its kin count only where they point into this repository, as they do in a hook.
   *
   * It is copied when the repository opens. The path that you give stands for git's current folder,
   * but `initAt` and `cloneAt` always go by their path. A date may be in any format of git's
   * manual, but not with a zone's name that has several meanings.
   */
  env?: Variables;
  /**
   * Settings that beat every file's, as with `git -c`. A list gives a key several values.
   *
   * They are never saved, and are passed on to hooks, filters, submodules and linked work trees.
   */
  config?: Readonly<Record<string, string | number | boolean | readonly string[]>>;
}

/** The two options, checked. */
export interface Surroundings {
  env?: Variables;
  /** As GIT_CONFIG_PARAMETERS spells them. */
  config?: string;
}

/** They say where one repository's parts are, and so mislead whatever works on another. */
export const PLACE_VARIABLES = [
  ...['GIT_DIR', 'GIT_COMMON_DIR', 'GIT_WORK_TREE', 'GIT_INDEX_FILE', 'GIT_SHALLOW_FILE'],
  ...['GIT_OBJECT_DIRECTORY', 'GIT_ALTERNATE_OBJECT_DIRECTORIES', 'GIT_QUARANTINE_PATH'],
  ...['GIT_CEILING_DIRECTORIES', 'GIT_GRAFT_FILE'],
];

export const aConfigKey: Check<string> = (value, name) =>
  /^[a-z0-9-]+\.([^\n]*\.)?[a-z][a-z0-9-]*$/i.test(aName(value, name))
    ? (value as string)
    : refuse(name, "a key such as 'section.name' or 'section.subsection.name'", value);

function entriesOf(value: unknown, name: string): [string, unknown][] {
  const isRecord = typeof value === 'object' && value !== null && !(Symbol.iterator in value);
  if (!isRecord) refuse(name, 'an object', value);
  return Object.entries(value).filter(([, each]) => each !== undefined);
}

const aValue: Check<string> = (value, name) =>
  aString(value, name).includes('\0')
    ? refuse(name, 'a text without NUL', value)
    : (value as string);

const someVariables: Check<Variables> = (value, name) =>
  Object.fromEntries(
    entriesOf(value, name)
      // Windows has names such as `=C:`, which mean nothing to git.
      .filter(([key]) => /^[^=\0]+$/.test(key))
      .map(([key, text]) => [key, aValue(text, `${name}.${key}`)]),
  );

/** One word for a POSIX shell or csh, whatever it holds. */
export function shellQuote(text: string): string {
  return `'${text.replace(/['!]/g, "'\\$&'")}'`;
}

const someSettings: Check<string> = (value, name) =>
  entriesOf(value, name)
    .flatMap(([key, given]) =>
      [given].flat().map((each) => {
        const text = typeof each === 'boolean' || typeof each === 'number' ? String(each) : each;
        const words = [aConfigKey(key, `a key of ${name}`), aValue(text, `${name}['${key}']`)];
        return words.map(shellQuote).join('=');
      }),
    )
    .join(' ');

export const ENVIRONMENT_OPTIONS = { env: someVariables, config: someSettings };

export function withoutVariables(
  variables: Variables,
  isDropped: (name: string) => boolean,
): Variables {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !isDropped(name)));
}

/** The variables that hold now. */
export function variablesOf({ env, config }: Surroundings): Variables {
  const own = env
    ? withOneSpelling({
        ...withoutVariables(process.env, (name) => name.startsWith('GIT_')),
        ...env,
      })
    : withOneSpelling(process.env);
  if (!config) return own;
  return { ...own, GIT_CONFIG_PARAMETERS: `${own.GIT_CONFIG_PARAMETERS ?? ''} ${config}`.trim() };
}

/** What a submodule or another work tree takes over. */
export function passedOn({ env, config }: Surroundings): Surroundings {
  return { env: env && withoutVariables(env, (name) => PLACE_VARIABLES.includes(name)), config };
}

/** How a command's reflog entries start: the `env` option's GIT_REFLOG_ACTION, or else `usual`. */
export function reflogAction(
  { surroundings }: { surroundings: Surroundings },
  usual: string,
): string {
  return surroundings.env?.GIT_REFLOG_ACTION ?? usual;
}
