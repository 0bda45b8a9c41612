// jest finds modules with a native library, which npm installs only for the host. Node can do it too.
const { createRequire } = require('node:module');
const path = require('node:path');

class ResolverFactory {
  cloneWithOptions() {
    return this;
  }

  clearCache() {}

  sync(folder, name) {
    try {
      return { path: createRequire(path.resolve(folder, 'any.js')).resolve(name) };
    } catch ({ message }) {
      return { error: message };
    }
  }

  async async(folder, name) {
    return this.sync(folder, name);
  }
}

module.exports = { ResolverFactory };
