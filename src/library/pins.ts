import { parseCid } from '../common/content/ipfs-path.ts'
import { fetchAndPin } from '../node/operations/pin.ts'
import type { Calls } from './calls.ts'
import type { Progress } from './types/common.ts'
import type { BarterNode } from './types/node.ts'

export function pinApi(calls: Calls): Pick<BarterNode, 'pin' | 'unpin' | 'pins' | 'gc'> {
  const { node } = calls
  return {
    async pin(path, options = {}) {
      const cid = await calls.read('pin', path, options, async ({ resolve }, text) => (await resolve(text)).cid)
      const pin = { type: options.recursive === false ? 'direct' : 'recursive', name: options.name } as const
      const progress: Progress = { bytes: 0 }
      await calls.run(options, (job) =>
        fetchAndPin(node, [cid], pin, {
          ...job,
          onTotal(totalBytes) {
            progress.totalBytes = totalBytes
          },
          onBlock(_, { length }) {
            progress.bytes += length
            options.onProgress?.({ ...progress })
          },
        }),
      )
      return cid
    },

    unpin: (cid, options) => calls.run(options, () => node.repo.unpin([parseCid(`${cid}`)])),

    pins: (options) =>
      calls.stream(options, async function* ({ signal }) {
        for (const type of ['recursive', 'direct'] as const) {
          for await (const { cid, name } of node.repo.pinListing.list(type, signal)) yield { cid, type, name }
        }
      }),

    gc: (options) =>
      calls.run(options, async ({ signal }) => {
        let removed = 0
        for await (const _ of node.repo.gc(signal)) removed++
        return removed
      }),
  }
}
