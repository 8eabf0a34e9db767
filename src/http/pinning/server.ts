import type { Node } from '../../node/node.ts'
import { dialHints, ownHints, peersOfHints } from '../../pinning/hints.ts'
import { type Listener, listen } from '../listen.ts'
import { pinningHandler } from './handler.ts'

/** Serves the Pinning Service API on `Pinning.Server.Addresses`, and fetches what is pinned through it. */
export async function startPinningServer(node: Node): Promise<Listener> {
  const { repo, network } = node
  const { Addresses, PrivateOrigins } = repo.config.Pinning.Server
  const log = node.logs('pinning')
  const hosting = await node.hosting()
  const delegates = (): string[] => {
    const own = ownHints(network)
    return own.length > 0 ? own : [`/p2p/${repo.config.Identity.PeerID}`]
  }
  const listener = await listen('Pinning.Server.Addresses', Addresses, pinningHandler({ hosting, delegates, log }))
  if (network) {
    // A fetch that saw the network go first would count as failed.
    node.stopping.addEventListener('abort', () => void hosting.stop(), { once: true })
    await hosting.start({
      openReader: (label, signal) => node.reader({ label, signal, order: 'any' }),
      write: (signal) => repo.write(signal),
      // A token must not be a way to have this node knock at the doors of its own network.
      dial: ({ origins = [], caller }, signal) =>
        dialHints(network, peersOfHints(origins, PrivateOrigins ? 'any' : 'public', caller), signal, log),
      onPinned: (cid) => network.announcer.rootAdded(cid, 'recursive'),
    })
  }
  return {
    addresses: listener.addresses,
    async close(): Promise<void> {
      await Promise.all([listener.close(), hosting.stop()])
    },
  }
}
