import { aString, refuse } from '../../base/checks.js';

function withoutTrailingBlanks(line: string): string {
  let end = line.length;
  while (end > 0 && ' \t\r'.includes(line.charAt(end - 1))) end--;
  return line.slice(0, end);
}

/**
 * Tidies a message as `git stripspace` does: no trailing blanks, no runs of empty lines, and one
 * final newline. `stripComments` is the character that starts a comment line, true for `#`, or
 * false to keep comments.
 *
 * @example
 * ```js
 * prettifyMessage('Fix it  \n\n\n# A comment'); // => 'Fix it\n'
 * ```
 */
export function prettifyMessage(message: string, stripComments: boolean | string = true): string {
  const marker: unknown = stripComments === true ? '#' : stripComments;
  if (marker !== false && (typeof marker !== 'string' || !/^[^\n]$/u.test(marker))) {
    refuse('stripComments', 'a boolean or one character', stripComments);
  }
  let text = '';
  let gap = '';
  for (const line of aString(message, 'message').split('\n')) {
    if (marker !== false && line.startsWith(marker)) continue;
    const content = withoutTrailingBlanks(line);
    if (content !== '') text += `${gap}${content}\n`;
    gap = content === '' && text !== '' ? '\n' : '';
  }
  return text;
}
