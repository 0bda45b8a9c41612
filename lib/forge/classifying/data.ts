import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** What script/vendor-data.js wrote. Only for the worker, since it blocks. */
export function vendored(name: 'linguist' | 'spdx'): unknown {
  const path = join(__dirname, '../../vendor', name, 'data.json.gz');
  return JSON.parse(gunzipSync(readFileSync(path)).toString());
}
