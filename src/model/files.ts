import { createReadStream } from 'node:fs';
import { InputError } from './input-error.ts';
import { LIMITS } from './limits.ts';
import { type DecodedText, decodeText } from './text.ts';

const CAUSES = new Map([
  ['ENOENT', 'There is no such file.'],
  ['ENOTDIR', 'A part of this path is not a directory.'],
  ['EEXIST', 'This is a file, not a directory.'],
  ['EISDIR', 'This is a directory, not a file.'],
  ['EACCES', 'Permission is denied.'],
  ['EADDRINUSE', 'Something else is at this path.'],
  ['EROFS', 'The file system is read-only.'],
]);

export async function readText(file: string): Promise<string> {
  return (await readDecoded(file)).text;
}

/** Reads a text file or a pipe, in any encoding that editors use. */
export async function readDecoded(file: string): Promise<DecodedText> {
  let bytes: Buffer;
  try {
    bytes = Buffer.concat(await createReadStream(file, { end: LIMITS.fileBytes }).toArray());
  } catch (error) {
    throw fileError(file, error);
  }
  if (bytes.length <= LIMITS.fileBytes) return decodeText(bytes, file);
  throw new InputError({ file, message: `It is larger than ${LIMITS.fileBytes / 2 ** 20} MiB.` });
}

export function fileError(file: string, error: unknown): InputError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new InputError({ file, message: CAUSES.get(code) ?? message });
}
