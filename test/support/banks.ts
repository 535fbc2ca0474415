/** Holding registers that note each request. */
export class Bank {
  silent = false;
  words = new Map();
  reads = [];
  writes = [];
  /** May change what a write stores, or refuse it by returning undefined. */
  filter = (_address, words) => words;

  constructor(blocks = {}) {
    for (const [address, words] of Object.entries(blocks)) this.set(Number(address), words);
  }

  set(address, words) {
    for (const [k, word] of [words].flat().entries()) this.words.set(address + k, word & 0xffff);
  }

  get(address, count = 1) {
    return Array.from({ length: count }, (_, k) => this.words.get(address + k));
  }

  read(address, count) {
    this.reads.push([address, count]);
    const words = this.get(address, count);
    return words.includes(undefined) ? undefined : words;
  }

  write(address, words) {
    const kept = this.get(address, words.length).includes(undefined) ? undefined : this.filter(address, words);
    if (!kept) return false;
    this.writes.push([address, ...words]);
    this.set(address, kept);
    return true;
  }
}

/** A SunSpec chain of [id, length, { offset: words }]. `at[id]` is where that model's points start. */
export function sunspecBank(models, base = 40_000) {
  const bank = Object.assign(new Bank({ [base]: [0x5375, 0x6e53] }), { at: {} });
  let address = base + 2;
  for (const [id, length, points = {}] of models) {
    bank.set(address, [id, length, ...Array(length).fill(0xffff)]);
    bank.at[id] = address + 2;
    for (const [offset, words] of Object.entries(points)) bank.set(address + 2 + Number(offset), words);
    address += 2 + length;
  }
  bank.set(address, [0xffff, 0]);
  return bank;
}

export const NO_VALUE = 0x8000;
const ascii = (text) => Array.from({ length: 16 }, (_, k) => Buffer.from(text.padEnd(32, '\0')).readUInt16BE(2 * k));

// Offsets are from the SunSpec definitions. Each device is rated 10 kW.
export const COMMON = [1, 66, { 0: ascii('Acme'), 16: ascii('Sun 10'), 40: Array(8).fill(0), 48: ascii('42') }];
export const INVERTER = [103, 50, { 12: [4321, 0], 36: 4 }];
export const SETTINGS = [121, 30, { 0: 1000, 20: 1 }];
export const LIMITS = [123, 24, { 3: [10_000, 30, 3600, 0, 0], 21: -2 }];
export const STORAGE = [124, 24, { 0: 10_000, 3: 0, 6: 555, 10: [10_000, 10_000, 0, 0], 16: 0, 20: -1, 23: -2 }];
export const DER = [
  [701, 153, { 1: [1, 3, 1], 8: 432, 114: 1 }],
  [702, 50, { 0: 10_000, 24: 10_000, 43: 0 }],
  [704, 65, { 12: Array(21).fill(0), 52: [-1, 1, -1] }],
];
