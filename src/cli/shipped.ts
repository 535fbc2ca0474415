import { fileURLToPath } from 'node:url';

/** The path of a file of this package. Once built, this code is in `dist`. */
export function shipped(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}
