/** What the solver leaves of a zero, as a share of the quantity's scale. */
const DUST = 1e-8;

export function formatNumber(value: number, scale = 0, digits = 6): string {
  if (Math.abs(value) < DUST * scale) return '0';
  return String(
    Math.abs(value) >= 10 ** digits && Math.abs(value) < 1e15 ? Math.round(value) : Number(value.toPrecision(digits)),
  );
}

/** Keeps text that came from a file from steering the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
