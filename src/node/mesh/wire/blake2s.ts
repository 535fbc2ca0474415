// The compression function of BLAKE2s (RFC 7693). node:crypto allocates on every call, and cannot key this hash.

export const BLOCK_BYTES = 64;

/** The fractions of the square roots of the first primes. */
export const IV = Int32Array.from([2, 3, 5, 7, 11, 13, 17, 19], (prime) => (Math.sqrt(prime) % 1) * 2 ** 32);

/** The order in which each of the ten rounds takes the block's words, as hex digits. */
const SCHEDULE = [
  '0123456789abcdef',
  'ea489fd61c02b753',
  'b8c052fdae367194',
  '7931dcbe265a40f8',
  '905724afe1bc683d',
  '2c6a0b834d75fe19',
  'c51fed4a0763928b',
  'db7ec13950f4862a',
  '6fe9b308c2d714a5',
  'a2847615fb9e3cd0',
];
/** The working words that each of a round's eight calls of the RFC's function G mixes: columns, then diagonals. */
const QUARTERS = ['048c', '159d', '26ae', '37bf', '05af', '16bc', '278d', '349e'];

/** Mixes the 16 words `m` into the state `h`. `count` is the number of bytes so far, this block's included. */
type Compress = (h: Int32Array, m: Int32Array, count: number, isLast: boolean) => void;

/** Half of G, on the working words `v0` to `vf` and one of the block's words `m0` to `mf`. */
function halfOfG(quarter: string, word: string, firstTurn: number, secondTurn: number): string {
  const [a, b, c, d] = [...quarter].map((digit) => `v${digit}`);
  const rotate = (v: string, bits: number): string => `${v} = (${v} >>> ${bits}) | (${v} << ${32 - bits});`;
  return `${a} = (${a} + ${b} + m${word}) | 0; ${d} ^= ${a}; ${rotate(d, firstTurn)}
    ${c} = (${c} + ${d}) | 0; ${b} ^= ${c}; ${rotate(b, secondTurn)}`;
}

function unrolled(): string {
  const digits = [...SCHEDULE[0]];
  const rounds = SCHEDULE.flatMap((words) =>
    QUARTERS.flatMap((quarter, k) => [
      halfOfG(quarter, words[2 * k], 16, 12),
      halfOfG(quarter, words[2 * k + 1], 8, 7),
    ]),
  );
  return [
    ...digits.map((digit, i) => `const m${digit} = m[${i}]; let v${digit} = ${i < 8 ? `h[${i}]` : IV[i - 8]};`),
    'vc ^= count; if (isLast) ve = ~ve;',
    ...rounds,
    ...digits.slice(0, 8).map((digit, i) => `h[${i}] ^= v${digit} ^ v${digits[i + 8]};`),
  ].join('\n');
}

// Written out from the constants above, with every word in a local variable, it takes under half the time of a loop.
export const compress = new Function('h', 'm', 'count', 'isLast', unrolled()) as Compress;
