// No known collision starts with an object's header, so the hash is tried by itself.
const { createHash } = require('node:crypto');
const { tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');

/** The published SHAttered collision, up to the end of the two blocks in which its files differ. */
const SHATTERED = Buffer.from(
  'JVBERi0xLjMKJeLjz9MKCgoxIDAgb2JqCjw8L1dpZHRoIDIgMCBSL0hlaWdodCAzIDAgUi9UeXBlIDQgMCBSL1N1' +
    'YnR5cGUgNSAwIFIvRmlsdGVyIDYgMCBSL0NvbG9yU3BhY2UgNyAwIFIvTGVuZ3RoIDggMCBSL0JpdHNQZXJDb21w' +
    'b25lbnQgOD4+CnN0cmVhbQr/2P/+ACRTSEEtMSBpcyBkZWFkISEhISGFL+wJIzl1nDmxocY8TJfh//4Bc0bckWa2' +
    'fhGPApq2IbJWD/nKZ8yox/hbqEx5AwwrPeIY+G2zqQkB1d9FwU8m/t+z3DjpasIv571yjw5FvOBG0jxXD+sUE5i7' +
    'VS71oKgr4zH+pIA3uLXXHw4zLt+TrDUA603cDezBqGR5DHgsdiFWYN0wl5HQa9CvP5jNpLxGKbE=',
  'base64',
);

const program = `${tempDir()}/sha1-attacks`;
const hash = (input, ...flags) => `${launch(program, flags, { input }).stdout}`;
const sha1 = (bytes) => createHash('sha1').update(bytes).digest('hex');

beforeAll(() => {
  const flags = ['-std=c++20', `-I${__dirname}/../../binding`, '-o', program];
  expect(`${launch('c++', [...flags, `${__dirname}/sha1-attacks.cc`]).stderr}`).toBe('');
});

test.each([0, 5000])('a collision is refused, with %i bytes after it', (size) => {
  const input = Buffer.concat([SHATTERED, Buffer.alloc(size)]);
  expect(hash(input)).toBe(sha1(input));
  expect(hash(input, 'wary')).toBe('an object is part of a SHA-1 collision attack');
});

test('the same blocks after another start collide with nothing, and pass', () => {
  const input = Buffer.concat([Buffer.alloc(64), SHATTERED]);
  expect(hash(input, 'wary')).toBe(sha1(input));
});
