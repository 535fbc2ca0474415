import { unwatchFile, watchFile } from 'node:fs';
import type { Log } from '../hal/ports/log.ts';
import { readText } from '../model/files.ts';
import { parseKeys } from '../model/keys.ts';

const POLL_MS = 500;

/** Passes on each sound new text of a key file, until the returned function is called. Polling survives a rename. */
export function watchKeyFile(path: string, use: (key: string) => void, log: Log): () => void {
  const reload = async (): Promise<void> => {
    try {
      const key = await readText(path);
      const { length } = parseKeys(key, path);
      use(key);
      log(`Read ${length} ${length === 1 ? 'key' : 'keys'} from ${path}.`, 'info');
    } catch (error) {
      log(`Keeping the old keys. ${(error as Error).message}`);
    }
  };
  const listener = (): void => void reload();
  watchFile(path, { interval: POLL_MS }, listener);
  return () => unwatchFile(path, listener);
}
