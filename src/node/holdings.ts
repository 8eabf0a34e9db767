import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import type { BlockSource } from '../dag/ports.ts'
import { walkDag } from '../dag/walk.ts'
import type { Holdings } from '../net/types.ts'
import type { RepoCore } from '../repo/types.ts'

/** The repo's content as the announcer lists it. */
export function holdingsOf(repo: RepoCore): Holdings {
  const source: BlockSource = {
    get: async (cid) => {
      const block = await repo.blocks.get(cid)
      if (block === undefined) throw new BarterError('not-found', `${cid} is not in the repo`)
      return block.bytes
    },
  }
  return {
    list: (strategy, signal) => repo.keys(strategy, signal),
    async *walk(root: CID, signal: AbortSignal): AsyncGenerator<CID> {
      const { readable, writable } = new TransformStream<CID, CID>()
      const found = writable.getWriter()
      // A part that was removed in the meantime is simply not announced.
      walkDag(source, root, { signal, skipRawLeaves: true, visit: (cid) => found.write(cid), onError: () => {} })
        .then(() => found.close())
        .catch((error: unknown) => found.abort(error))
      yield* readable
    },
  }
}
