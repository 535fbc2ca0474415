import { randomBytes } from 'node:crypto';
import { mkdir, open, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Store } from '../ports/store.ts';

/** A record in one file. A new one is written beside it, flushed, and renamed over it. */
export class FileStore implements Store {
  constructor(readonly path: string) {}

  async load(): Promise<Uint8Array | undefined> {
    try {
      return await readFile(this.path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  async save(record: Uint8Array): Promise<void> {
    const draft = `${this.path}.new`;
    await mkdir(dirname(this.path), { recursive: true });
    await flushed(draft, 'w', record);
    await rename(draft, this.path);
    // The rename lasts only once the directory is flushed. Windows cannot open one.
    if (process.platform !== 'win32') await flushed(dirname(this.path), 'r');
  }

  async setAside(): Promise<string> {
    const aside = `${this.path}.damaged-${randomBytes(4).toString('hex')}`;
    await rename(this.path, aside);
    return aside;
  }
}

async function flushed(path: string, flags: string, content?: Uint8Array): Promise<void> {
  const file = await open(path, flags);
  try {
    if (content) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}
