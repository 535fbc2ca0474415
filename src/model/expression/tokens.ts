/** A mistake in an expression, `offset` characters into its text. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

export interface Token {
  readonly kind: 'number' | 'name' | 'symbol' | 'end';
  readonly text: string;
  readonly offset: number;
}

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const WHOLE_NAME = new RegExp(`^${NAME}$`, 'u');
const TOKEN = new RegExp(String.raw`\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(${NAME})|(\*\*|[<>=]=|\S))`, 'uy');

const SPELLINGS = new Map([
  ['**', '^'],
  ['=', '=='],
  ['≤', '<='],
  ['≥', '>='],
  ['−', '-'],
  ['×', '*'],
  ['·', '*'],
]);

/** Whether an expression could mention this name. */
export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** It stops counting beyond `most`. */
export function countTokens(text: string, most: number): number {
  let count = 0;
  TOKEN.lastIndex = 0;
  while (count <= most && TOKEN.test(text)) count++;
  return count;
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [, number, name, symbol] = match;
    const written = number ?? name ?? symbol;
    const kind = number ? 'number' : name ? 'name' : 'symbol';
    tokens.push({ kind, text: SPELLINGS.get(written) ?? written, offset: TOKEN.lastIndex - written.length });
  }
  tokens.push({ kind: 'end', text: '', offset: tokens.at(-1)?.offset ?? 0 });
  return tokens;
}
