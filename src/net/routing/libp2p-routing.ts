import {
  type ContentRouting,
  contentRoutingSymbol,
  NotFoundError,
  type PeerRouting,
  peerRoutingSymbol,
} from '@libp2p/interface'
import type { Routing } from '../types.ts'

const signalOf = (options?: { signal?: AbortSignal }): AbortSignal => options?.signal ?? new AbortController().signal

/** Backs `libp2p.contentRouting` and `libp2p.peerRouting`, for programs that embed a node. */
export function libp2pRouting(routing: () => Routing): object {
  const content: ContentRouting = {
    async *findProviders(cid, options) {
      for await (const provider of routing().findProviders(cid, signalOf(options)))
        yield { ...provider, routing: 'barter' }
    },
    provide: async (cid, options) => void (await routing().provide(cid, signalOf(options))),
    // The announcer renews only what is still stored.
    cancelReprovide: async () => {},
    put: async (key, value, options) => void (await routing().putRecord(key, value, signalOf(options))),
    async get(key, options) {
      for await (const value of routing().getRecords(key, signalOf(options))) return value
      throw new NotFoundError('routing: not found')
    },
  }
  const peers: PeerRouting = {
    findPeer: (id, options) => routing().findPeer(id, signalOf(options)),
    async *getClosestPeers(key, options) {
      yield* await routing().closestPeers(key, signalOf(options))
    },
  }
  return { [contentRoutingSymbol]: content, [peerRoutingSymbol]: peers }
}
