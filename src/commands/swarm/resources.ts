import type { Connection } from '@libp2p/interface'
import { connectionLimit, MAX_STREAMS_PER_CONNECTION } from '../../defaults/transport.ts'
import { command } from '../framework/command.ts'

/** As in Kubo: each limit by its name, and its use by that name and `Usage`. */
type Scope = Record<string, number | 'unlimited'>

function scopeOf(connections: Connection[], limits: Scope): Scope {
  const scope: Scope = {}
  for (const [kind, all] of [
    ['Conns', connections],
    ['Streams', connections.flatMap(({ streams }) => streams)],
  ] as const) {
    for (const way of ['', 'Inbound', 'Outbound']) {
      scope[kind + way] = limits[kind + way] ?? 'unlimited'
      scope[`${kind}${way}Usage`] = all.filter(({ direction }) => way === '' || direction === way.toLowerCase()).length
    }
  }
  return scope
}

export default command({
  summary: 'Show the connections and streams in use, beside their limits.',
  output: 'value',
  async run({ node }): Promise<{ System: Scope; Peers: Record<string, Scope> }> {
    const opened = await node()
    const connections = opened.requireNetwork().libp2p.getConnections()
    const byPeer = Map.groupBy(connections, ({ remotePeer }) => remotePeer.toString())
    const ofPeer = (own: Connection[]): Scope => {
      const streams = own.length * MAX_STREAMS_PER_CONNECTION
      return scopeOf(own, { StreamsInbound: streams, StreamsOutbound: streams })
    }
    return {
      System: scopeOf(connections, { Conns: connectionLimit(opened.repo.config.Swarm.ConnMgr.HighWater) }),
      Peers: Object.fromEntries(byPeer.entries().map(([peer, own]) => [peer, ofPeer(own)])),
    }
  },
  text({ System, Peers }): string {
    const scopes = [
      ['system', System] as const,
      ...Object.entries(Peers).map(([id, scope]) => [`peer:${id}`, scope] as const),
    ]
    const rows = scopes.flatMap(([name, scope]) =>
      Object.entries(scope)
        .filter(([key, limit]) => !key.endsWith('Usage') && limit !== 'unlimited')
        .map(([key, limit]) => [
          name,
          key,
          limit,
          scope[`${key}Usage`],
          `${Math.floor((100 * Number(scope[`${key}Usage`])) / Number(limit))}%`,
        ]),
    )
    return [['Scope', 'Limit Name', 'Limit Value', 'Limit Usage Amount', 'Limit Usage Percent'], ...rows]
      .map((row) => `${row.join('\t')}\n`)
      .join('')
  },
})
