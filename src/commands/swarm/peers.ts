import type { Connection } from '@libp2p/interface'
import { printable } from '../../common/text/printable.ts'
import { LATENCY_WAIT_MS } from '../../defaults/network.ts'
import { withoutPeerId } from '../../net/addresses.ts'
import type { Network } from '../../net/types.ts'
import { command } from '../framework/command.ts'
import { type Identity, peerIdentity } from './identity.ts'
import { lines, networkOf } from './network.ts'

interface ConnectedPeer {
  Addr: string
  Peer: string
  Latency?: string
  Direction?: number
  Streams?: { Protocol: string }[]
  Identify: Identity
}

const DIRECTIONS = ['', 'inbound', 'outbound']
const NO_IDENTITY: Identity = { ID: '', PublicKey: '', Addresses: null, AgentVersion: '', Protocols: null }

export default command({
  summary: 'List the open connections.',
  options: {
    verbose: { type: 'bool', aliases: ['v'], help: 'Show all of the below.' },
    streams: { type: 'bool', help: 'Show the protocol of each open stream.' },
    latency: { type: 'bool', help: 'Ping each peer and show the round trip.' },
    direction: { type: 'bool', help: 'Show who dialled.' },
    identify: { type: 'bool', help: 'Add what each peer has told of itself, in JSON.' },
  },
  output: 'value',
  async run(request): Promise<{ Peers: ConnectedPeer[] | null }> {
    const network = await networkOf(request)
    const { verbose, streams, latency, direction, identify } = request.options
    const describe = async (connection: Connection): Promise<ConnectedPeer> => {
      const protocols = connection.streams.map(({ protocol }) => protocol).sort()
      return {
        Addr: withoutPeerId(connection.remoteAddr).toString(),
        Peer: connection.remotePeer.toString(),
        Latency: verbose || latency ? await latencyOf(network, connection, request.signal) : undefined,
        Direction: verbose || direction ? DIRECTIONS.indexOf(connection.direction) : undefined,
        Streams: (verbose || streams) && protocols.length > 0 ? protocols.map((Protocol) => ({ Protocol })) : undefined,
        Identify: verbose || identify ? await peerIdentity(connection.remotePeer, network.libp2p) : NO_IDENTITY,
      }
    }
    const peers = await Promise.all(network.libp2p.getConnections().map(describe))
    return { Peers: peers.length > 0 ? peers.sort((a, b) => (a.Addr < b.Addr ? -1 : 1)) : null }
  },
  text: ({ Peers }) => (Peers ?? []).map(peerText).join(''),
})

async function latencyOf(network: Network, { remotePeer }: Connection, signal: AbortSignal): Promise<string> {
  const limited = AbortSignal.any([signal, AbortSignal.timeout(LATENCY_WAIT_MS)])
  return network.ping(remotePeer, limited).then(
    (ms) => `${Number(ms.toFixed(3))}ms`,
    () => 'n/a',
  )
}

function peerText({ Addr, Peer, Latency, Direction, Streams }: ConnectedPeer): string {
  const heading = [`${printable(Addr)}/p2p/${Peer}`, Latency, DIRECTIONS[Direction ?? 0]].filter(Boolean).join(' ')
  const protocols = Streams?.map(({ Protocol }) => Protocol || '<no protocol name>')
  return `${heading}\n${lines(protocols, '  ')}`
}
