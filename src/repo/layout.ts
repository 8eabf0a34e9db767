import { join } from 'node:path'

type Part = 'version' | 'config' | 'lock' | 'reserve' | 'datastore' | 'blocks' | 'witness' | 'treeWitness' | 'doubt'

/** Where each part of a repo lies; `docs/storage.md` describes them. */
export function layoutOf(path: string): Record<Part, string> {
  return {
    version: join(path, 'version'),
    config: join(path, 'config'),
    lock: join(path, 'lock'),
    reserve: join(path, 'reserve'),
    datastore: join(path, 'datastore'),
    blocks: join(path, 'blocks'),
    witness: join(path, 'blocks', '.seal'),
    treeWitness: join(path, 'blocks', '.tree'),
    doubt: join(path, 'doubt'),
  }
}
