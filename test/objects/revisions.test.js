const fs = require('node:fs');
const fc = require('fast-check');
const { GitError } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

let fixture, repo;
beforeAll(async () => {
  const origin = Fixture.init();
  origin.commit({ 'a/f': 'one\n', 'b:c': 'colon\n' }, 'First');
  origin.commit({ 'a/f': 'two\n' }, 'Second!\n\nA body.');
  fixture = origin.clone();
  fixture.clock = origin.clock;
  fixture.git('tag', '-a', '-m', 'Release', 'v1');
  fixture.git('tag', 'both', 'HEAD~');
  fixture.git('switch', '-q', '-c', 'side');
  fixture.commit({ side: 'side\n' }, 'On the side');
  fixture.git('branch', 'both');
  fixture.git('switch', '-q', '--detach', 'v1');
  fixture.git('switch', '-q', 'main');
  fixture.commit({ 'a/f': 'three\n' }, 'Third');
  fixture.clock += 60;
  fixture.git('merge', '-q', 'side');
  repo = await fixture.open();
});

/** Git's id for each, or null, from one process. */
function askGit(specs) {
  const input = specs.map((spec) => `${spec}\n`).join('');
  const output = fixture.raw(['cat-file', '--batch-check=%(objectname)'], { input }).toString();
  return output.split('\n', specs.length).map((line) => /^[0-9a-f]{40}$/.exec(line)?.[0] ?? null);
}

function askCraggy(spec) {
  return repo.revParseOid(spec).catch((error) => {
    if (error instanceof GitError) return null;
    throw error;
  });
}

test.each(
  `HEAD @ main heads/main refs/heads/main origin origin/main both heads/both ORIG_HEAD v1 v1^{}
  v1^{tag} v1^{tree} v1^{object} v1^0 HEAD^2 HEAD~2 HEAD^^ HEAD: HEAD:a HEAD:a/ HEAD:a/f HEAD:./a/f
  HEAD:b:c :a/f :0:a/f @{0} @{1} HEAD@{2} main@{1} main@{1}~ side@{1}:a/f @{-1} @{-2} @{-2}^ @{-3}
  @{-2}@{1} @{u} HEAD@{u} main@{UPSTREAM} @{-3}@{u} @{u}~1 main@{now} main@{1700000240}
  :/Second :/^First :/body :/!-Merge :/d!$ :/(Fir|Thi) :/e{1,2}cond HEAD^{/side} HEAD^^{/Sec}
  HEAD^{/} HEAD^{/Third}^{tree} HEAD^{/Third}~1 HEAD^{/Third}:a/f`.split(/\s+/),
)('%s is what git rev-parse gives', async (spec) => {
  const { status, stdout } = fixture.attempt(['rev-parse', '--verify', spec]);
  expect(await askCraggy(spec)).toBe(status === 0 ? stdout.toString().trim() : null);
});

test('names from git describe, and short ids, resolve', async () => {
  for (const spec of [fixture.git('describe'), fixture.git('rev-parse', '--short', 'HEAD')]) {
    expect(repo.revParseOidSync(spec)).toBe(fixture.git('rev-parse', 'HEAD'));
    expect(repo.revParseSync(`${spec}:a`).type).toBe('tree');
  }
});

test.each([
  ...['', 'none', 'HEAD~99', 'HEAD^3', 'HEAD:none', ':none', ':1:a/f', 'main..side', 'config'],
  ...['main@{99}', 'side@{u}', 'v1@{0}', '@{-99}', '@{-0}', 'main@{-1}', '@{}', ':/Nothing'],
])('%j is GIT_ENOTFOUND', async (spec) => {
  expect(fixture.attempt(['rev-parse', '--verify', spec]).status).not.toBe(0);
  await expect(repo.revParse(spec)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
});

test('asking for a reflog that is not there does not create it', async () => {
  await Promise.all(['v1@{1}', 'v1@{yesterday}'].map(askCraggy));
  expect(await (await repo.tags.get('v1')).log()).toEqual([]);
  expect(fs.existsSync(fixture.path('.git/logs/refs/tags'))).toBe(false);
});

test('random chains of suffixes agree with git', async () => {
  const spec = fc
    .tuple(
      fc.constantFrom('HEAD', '@', 'v1', 'side', 'origin', '@{-2}', 'none'),
      fc.array(
        fc.constantFrom(...'^ ^0 ^2 ~ ~0 ~2 ^{} ^{commit} ^{tree} ^{tag} ^{ ^{x}'.split(' ')),
        { maxLength: 3 },
      ),
      fc.constantFrom('', '', '', ':', ':a', ':a/f', ':side', ':a/f/'),
    )
    .map((parts) => parts.flat().join(''));
  const specs = fc.sample(spec, { seed: 1, numRuns: 1000 });
  const ours = await Promise.all(specs.map(askCraggy));
  const label = (oids) => oids.map((oid, index) => `${specs[index]} ${oid}`);
  expect(label(ours)).toEqual(label(askGit(specs)));
});

test.each([
  ['GIT_EINVALIDSPEC', '('],
  ['GIT_ELIMIT', '('.repeat(200_000)],
  ['GIT_ELIMIT', '((a{999}){999}){999}'],
  ['GIT_ELIMIT', `a${'+'.repeat(40)}`],
  ['GIT_EUNSUPPORTED', '(|)(\\1\\1)*'],
])('a regular expression that is broken or too costly is %s (%#)', async (code, pattern) => {
  await expect(repo.revParse(`:/${pattern}`)).rejects.toMatchObject(gitError(code));
});

test('any string gives an id or a GitError', async () => {
  const piece = fc.constantFrom(...'@{ } ^{ / : - 1 0 u main HEAD ~ ! ( \\ . é -g @'.split(' '));
  const specs = fc.sample(fc.array(piece, { maxLength: 7 }), { seed: 1, numRuns: 5000 });
  const answers = await Promise.all(specs.map((pieces) => askCraggy(pieces.join(''))));
  expect(answers.filter((oid) => oid !== null && !/^[0-9a-f]{40}$/.test(oid))).toEqual([]);
});
