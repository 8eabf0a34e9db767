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
  const candidates = all.filter((each) => Date.now() - each.timeline.open >= GracePeriod && !isSpared(each))
  const ranked = await Promise.all(
    candidates.map(async (connection) => ({ connection, worth: await worthOf(libp2p, connection) })),
  )
  ranked.sort((a, b) => a.worth - b.worth || a.connection.streams.length - b.connection.streams.length)
  for (const { connection } of ranked.slice(0, all.length - Math.min(LowWater, HighWater))) {
    connection.close().catch((error) => connection.abort(error))
  }
}

async function worthOf(libp2p: Libp2p, { remotePeer }: Connection): Promise<number> {
  const peer = await libp2p.peerStore.get(remotePeer).catch(() => undefined)
  return peer?.tags.values().reduce((sum, { value }) => sum + value, 0) ?? 0
}
