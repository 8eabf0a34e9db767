import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { peerIdOf } from '../../net/dht/contact.ts'
import type { TableEntry } from '../../net/dht/table.ts'
import { command } from '../framework/command.ts'
import { networkOf } from '../swarm/network.ts'

interface TablePeer {
  ID: string
  Connected: boolean
  AgentVersion: string
  LastUsefulAt: string
  LastQueriedAt: string
}

interface DhtStat {
  Name: string
  Buckets: { LastRefresh: string; Peers: TablePeer[] }[]
}

export default command({
  summary: 'List the routing tables.',
  arguments: [{ name: 'dht', help: 'wan or lan; both if none is named.', variadic: true }],
  output: 'values',
  async *run(request): AsyncGenerator<DhtStat> {
    const { dhts, libp2p } = await networkOf(request)
    const describe = async (entry: TableEntry): Promise<TablePeer> => {
      const id = peerIdOf(entry.id)
      const known = id && (await libp2p.peerStore.get(id).catch(() => undefined))
      const heardAt = new Date(entry.heardAt).toISOString()
      const AgentVersion = new TextDecoder().decode(known?.metadata.get('AgentVersion'))
      return {
        ID: `${id}`,
        Connected: libp2p.getConnections(id).length > 0,
        AgentVersion,
        LastUsefulAt: heardAt,
        LastQueriedAt: heardAt,
      }
    }
    for (const Name of request.args.length > 0 ? request.args : ['wan', 'lan']) {
      if (!/^[wl]an(server)?$/.test(Name))
        throw new BarterError('bad-input', `unknown dht type: ${JSON.stringify(Name)}`)
      const dht = dhts.find(({ name }) => name === (Name.startsWith('wan') ? 'public' : 'lan'))
      if (!dht) throw new BarterError('bad-input', 'routing service is not a DHT')
      const buckets = Map.groupBy(dht.table.live, (entry) => dht.table.bucketOf(entry))
      const LastRefresh = dht.refreshedAt?.toISOString() ?? ''
      const bucketAt = async (_: unknown, index: number): Promise<DhtStat['Buckets'][0]> => ({
        LastRefresh,
        Peers: await Promise.all((buckets.get(index) ?? []).map(describe)),
      })
      yield { Name, Buckets: await Array.fromAsync({ length: Math.max(-1, ...buckets.keys()) + 1 }, bucketAt) }
    }
  },
  text({ Name, Buckets }): string {
    const line = ({ ID, Connected, LastUsefulAt, AgentVersion }: TablePeer): string =>
      `  ${Connected ? '@' : ' '} ${ID}  ${LastUsefulAt}  ${printable(AgentVersion)}\n`
    const buckets = Buckets.map(
      ({ LastRefresh, Peers }, index) =>
        `  Bucket ${index} (${Peers.length} peers) - refreshed ${LastRefresh || 'never'}:\n${Peers.map(line).join('')}`,
    )
    return `DHT ${Name} (${Buckets.flatMap(({ Peers }) => Peers).length} peers):\n${buckets.join('')}`
  },
})
