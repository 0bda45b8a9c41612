// The folders of a sparse checkout in cone mode.
import { posix } from 'node:path';
import { aName, refuse, type Check } from '../../base/checks.js';

/** Gives it without `.`, `..` or a final slash. The top itself is empty. */
export const aConeFolder: Check<string> = (value, name) => {
  const folder = posix.normalize(aName(value, name)).replace(/^\.\/?$|(?<=.)\/$/, '');
  const isInside = !/^\/|^\.\.(\/|$)|[\n\r]/.test(folder);
  return isInside ? folder : refuse(name, 'a folder inside the work tree', value);
};
