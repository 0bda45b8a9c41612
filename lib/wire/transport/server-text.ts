// A server's text may reach a terminal, so it keeps nothing that a terminal would act on.

/* eslint-disable no-control-regex -- finding them is the point */
const CONTROL_STRING =
  /(?:\x1b[\]PX^_]|[\x90\x98\x9d-\x9f])[^\x07\x1b\x9c\n]*(?:\x07|\x1b\\|\x9c)?/g;
const CONTROL_SEQUENCE = /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]?|\x1b[ -/]*[0-~]?/g;
// The last range is how such a byte outside UTF-8 is decoded.
const CONTROL_CHARACTER = /[\0-\x08\x0b-\x1f\x7f-\x9f\udc80-\udc9f]/gu;
/* eslint-enable no-control-regex */

/** Without escapes and control characters, but for tabs and line breaks. */
export function plainText(text: string): string {
  return text
    .replace(CONTROL_STRING, '')
    .replace(CONTROL_SEQUENCE, '')
    .replace(/\r\n?/g, '\n')
    .replace(CONTROL_CHARACTER, '');
}
