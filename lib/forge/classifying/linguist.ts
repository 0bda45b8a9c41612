// What kind of file one is, by Linguist's data and in the order of its strategies.
import { vendored } from './data.js';
import { looksGenerated } from './generated.js';

export interface SurveyedFile {
  oid: string;
  path: string;
  size: number;
  /** Whether it is small enough for its content to be looked at. */
  isRead: boolean;
  /** The values of the `linguist-*` attributes. Empty if unspecified. */
  attributes: Record<
    'language' | 'vendored' | 'generated' | 'documentation' | 'detectable',
    string
  >;
}

export interface Kind {
  language: string | null;
  /** The name under which its bytes count, if they do. */
  countsAs: string | null;
  isVendored: boolean;
  isGenerated: boolean;
  isDocumentation: boolean;
}

interface Language extends Record<
  'aliases' | 'extensions' | 'filenames' | 'interpreters',
  string[]
> {
  name: string;
  type: string;
  group?: string;
}

interface Rule {
  names: string[];
  conditions: { isNegative: boolean; patterns: [source: string, flags: string][] }[];
}

interface Data extends Record<'vendored' | 'documentation' | 'generated', string> {
  languages: Language[];
  heuristics: { extensions: string[]; rules: Rule[] }[];
}

/** Linguist's last resort is a trained classifier. In its place, the commoner language wins. */
const COMMON =
  `C C++ C# JavaScript TypeScript TSX Python Java PHP Ruby Rust Shell Perl Markdown JSON YAML
  HTML SQL R Objective-C F# OCaml Scala Lua Assembly Verilog Pascal D GLSL Text XML`.split(/\s+/);

const data = vendored('linguist') as Data;
const PATHS = {
  vendored: new RegExp(data.vendored),
  documentation: new RegExp(data.documentation),
  generated: new RegExp(data.generated),
};

function indexBy(keysOf: (language: Language) => string[]): (key?: string) => Language[] {
  const index = new Map<string | undefined, Language[]>();
  for (const language of data.languages) {
    for (const key of new Set(keysOf(language)))
      index.set(key, [...(index.get(key) ?? []), language]);
  }
  return (key) => index.get(key) ?? [];
}

const asAlias = (name = ''): string => name.toLowerCase().replaceAll(' ', '-');
const byAlias = indexBy(({ name, aliases }) => [name, ...aliases].map(asAlias));
const byFilename = indexBy(({ filenames }) => filenames);
const byInterpreter = indexBy(({ interpreters }) => interpreters);
const byExtension = indexBy(({ extensions }) => extensions.map((one) => one.toLowerCase()));

const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const isCode = ({ type }: Language): boolean => type === 'programming' || type === 'markup';

/** The longest that is known: `.blade.php` before `.php`. */
function extensionOf(path: string): string | undefined {
  const name = nameOf(path).toLowerCase().slice(-64);
  const all = [...name.matchAll(/\./g)].map(({ index }) => name.slice(index));
  return all.find((extension) => byExtension(extension).length > 0);
}

function modelineOf(text: string): string {
  const lines = text.split('\n');
  const ends = [...lines.slice(0, 5), ...lines.slice(-6)]
    .map((line) => line.slice(0, 300))
    .join('\n');
  const emacs = /-\*-(?:\s*([\w+#-]+?)\s*|(?:.*[;\s])?mode\s*:\s*([\w+#-]+?)\s*(?:;.*)?)-\*-/i.exec(
    ends,
  );
  const vim = /(?:^|\s)(?:vim?|ex):(?:.*[\s:])?(?:filetype|ft|syntax)=([\w+#-]+)/m.exec(ends);
  return asAlias(emacs?.[1] ?? emacs?.[2] ?? vim?.[1]);
}

function interpreterOf(text: string): string | undefined {
  const [first, ...rest] = /^#!(.{0,300})/.exec(text)?.[1]?.trim().split(/\s+/) ?? [];
  if (!first) return undefined;
  const program = nameOf(first) === 'env' ? rest.find((word) => !/^-|=/.test(word)) : first;
  const name = nameOf(program ?? '').replace(/\.\d+$/, '');
  if (name !== 'sh') return name;
  // A shell script that only starts another interpreter on itself.
  return /exec (\w+)[\s"']+\$0[\s"']+\$@/.exec(text.split('\n', 5).join('\n'))?.[1] ?? name;
}

/** Extensions that say too little to count unless a heuristic agrees. */
const GENERIC = /^\.([1-9]|app|cmp|msg|resource|sol|stl|tag|url)$/;

function byHeuristics(path: string, whole: string): Language[] {
  const name = path.toLowerCase();
  const found = data.heuristics.find(({ extensions }) =>
    extensions.some((one) => name.endsWith(one)),
  );
  if (!found) return [];
  // Many patterns start with `^\s*`, and would take seconds or minutes over a long blank stretch.
  const text = whole.replace(/\s{33,}/g, (blank) => blank.slice(0, 8) + blank.slice(-24));
  const rule = found.rules.find(({ conditions }) =>
    conditions.every(
      ({ isNegative, patterns }) =>
        isNegative !== patterns.some((one) => new RegExp(...one).test(text)),
    ),
  );
  return rule?.names.flatMap((one) => byAlias(asAlias(one))) ?? [];
}

function detect(path: string, text: string): Language | undefined {
  const extension = extensionOf(path) ?? '';
  let candidates: Language[] = [];
  const strategies = [
    () => byAlias(modelineOf(text)),
    () => byFilename(nameOf(path)),
    () => byInterpreter(interpreterOf(text)),
    () => (GENERIC.test(extension) ? [] : byExtension(extension)),
    () => (candidates.length === 0 && /^\s*<\?xml version=/.test(text) ? byAlias('xml') : []),
    () => byHeuristics(path, text),
  ];
  for (const strategy of strategies) {
    const found = strategy().filter((one) => candidates.length === 0 || candidates.includes(one));
    if (found.length === 1) return found[0];
    if (found.length > 1) candidates = found;
  }
  const common = COMMON.flatMap((name) => candidates.filter((one) => one.name === name));
  const isPrimary = ({ extensions }: Language): boolean => extensions[0] === extension;
  return common.find(isPrimary) ?? common[0] ?? candidates.find(isPrimary) ?? candidates[0];
}

const flagOf = (value: string): boolean | undefined =>
  value === '' ? undefined : value !== 'false';

function is(trait: keyof typeof PATHS, { path, attributes }: SurveyedFile): boolean {
  return flagOf(attributes[trait]) ?? PATHS[trait].test(path);
}

/** False where the path and the attributes settle it, so that the file need not be read. */
export function mayCount(file: SurveyedFile): boolean {
  if (is('vendored', file) || is('documentation', file) || is('generated', file)) return false;
  const { detectable, language } = file.attributes;
  if (detectable !== '' || language !== '') return detectable !== 'false';
  const named = [...byFilename(nameOf(file.path)), ...byExtension(extensionOf(file.path))];
  return named.length === 0 || named.some(isCode);
}

/** `text` is the start of the file, with a character for each byte. */
export function classify(file: SurveyedFile, text: string): Kind {
  const { path, attributes } = file;
  const isBinary = text.slice(0, 8000).includes('\0') && !/^(\xff\xfe|\xfe\xff)/.test(text);
  const [given] = byAlias(asAlias(attributes.language));
  const language =
    given ?? (isBinary ? undefined : detect(path, text.replace(/^\xef\xbb\xbf/, '')));
  const traits = {
    isVendored: is('vendored', file),
    isGenerated:
      is('generated', file) || (attributes.generated === '' && looksGenerated(path, text)),
    isDocumentation: is('documentation', file),
  };
  const isPointer = text.startsWith('version https://git-lfs.github.com/spec/v1\n');
  const isLeftOut = isPointer || Object.values(traits).includes(true);
  const counts = language && !isLeftOut && (flagOf(attributes.detectable) ?? isCode(language));
  return {
    language: language?.name ?? null,
    countsAs: counts ? (language.group ?? language.name) : null,
    ...traits,
  };
}
