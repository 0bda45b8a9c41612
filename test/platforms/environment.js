// jest's environment for Node, in which the tests of gaps.js count as skipped.
const path = require('node:path');
const { TestEnvironment } = require('jest-environment-node');
const { ownGaps } = require('./gaps.js');

const fullName = ({ name, parent }) => (parent ? `${fullName(parent)} ${name}`.trim() : '');

module.exports = class extends TestEnvironment {
  #parts;

  constructor(config, context) {
    super(config, context);
    const file = path.relative(path.dirname(__dirname), context.testPath);
    this.#parts = ownGaps().testsIn(file.replaceAll(path.sep, '/').replace('.test.js', ''));
  }

  handleTestEvent({ name, test }) {
    if (name !== 'test_start') return;
    if (this.#parts.some((part) => fullName(test).includes(part))) test.mode = 'skip';
  }
};
