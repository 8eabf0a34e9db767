import type { Connection, Libp2p } from '@libp2p/interface'
import type { Config } from '../config/schema.ts'

/** Past the high water mark, closes the least useful connections, down to the low one. Spared ones stay whatever the count. */
export async function trimConnections(
  libp2p: Libp2p,
  { LowWater, HighWater, GracePeriod }: Config['Swarm']['ConnMgr'],
  isSpared: (connection: Connection) => boolean,
): Promise<void> {
  const all = libp2p.getConnections()
  if (all.length <= HighWater) return
  const settled = all.filter((each) => Date.now() - each.timeline.open >= GracePeriod)
  // New connections do not count, or a burst of them would cost every old one.
  const surplus = settled.length - Math.min(LowWater, HighWater)
  if (surplus <= 0) return
  const candidates = settled.filter((each) => !carriesCircuit(each) && !isSpared(each))
  const ranked = await Promise.all(
    candidates.map(async (connection) => ({ connection, worth: await worthOf(libp2p, connection) })),
  )
  ranked.sort(
    (a, b) =>
      a.worth - b.worth ||
      a.connection.streams.length - b.connection.streams.length ||
      b.connection.timeline.open - a.connection.timeline.open,
  )
  for (const { connection } of ranked.slice(0, surplus)) {
    connection.close().catch((error) => connection.abort(error))
  }
}

function carriesCircuit({ streams }: Connection): boolean {
  return streams.some(({ protocol }) => protocol.startsWith('/libp2p/circuit/relay/'))
}

async function worthOf(libp2p: Libp2p, { remotePeer }: Connection): Promise<number> {
  const peer = await libp2p.peerStore.get(remotePeer).catch(() => undefined)
  return peer?.tags.values().reduce((sum, { value }) => sum + value, 0) ?? 0
}
