import type { ComponentLogger, Libp2p, Logger, Peer } from '@libp2p/interface'

// Kubo opens a stream for every block, so what libp2p does for each stream is paid for each block.

const ignore = (): void => {}
const silent: Logger = Object.assign(() => {}, { error: ignore, trace: ignore, enabled: false, newScope: () => silent })

/** libp2p's own logger builds several objects for each stream even when it is off. `DEBUG=libp2p*` brings it back. */
export function libp2pLogger(): ComponentLogger | undefined {
  return process.env.DEBUG ? undefined : { forComponent: () => silent }
}

/** libp2p locks, decodes and encodes a peer's entry for each stream, to note a protocol that it has long known. */
export function skipKnownProtocols(libp2p: Libp2p): void {
  const { peerStore } = libp2p
  const merge = peerStore.merge.bind(peerStore)
  const connected = new Map<string, Peer>()
  libp2p.addEventListener('peer:update', ({ detail }) => void connected.delete(detail.peer.id.toString()))
  libp2p.addEventListener('peer:disconnect', ({ detail }) => void connected.delete(detail.toString()))
  peerStore.merge = async (id, data, options) => {
    const known = connected.get(id.toString())
    const addsNothing =
      Object.keys(data).length === 1 && data.protocols?.every((each) => known?.protocols.includes(each))
    if (known !== undefined && addsNothing) return known
    const merged = await merge(id, data, options)
    if (libp2p.getConnections(id).length > 0) connected.set(id.toString(), merged)
    return merged
  }
}
