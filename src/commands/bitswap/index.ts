import type { CID } from 'multiformats/cid'
import { parsePeerId } from '../../net/addresses.ts'
import { isGateway } from '../../net/gateway-address.ts'
import { command, type Request } from '../framework/command.ts'
import { decimalSize } from '../shared/go-text.ts'
import { networkOf } from '../swarm/network.ts'

interface Link {
  '/': string
}

function linksOf(cids: CID[], { cidText }: Pick<Request<never>, 'cidText'>): Link[] {
  return cids.map((cid) => ({ '/': cidText(cid) })).sort((one, other) => (one['/'] < other['/'] ? -1 : 1))
}

const stat = command({
  summary: 'Show what the block exchange has sent, received and still wants.',
  options: {
    verbose: { type: 'bool', aliases: ['v'], help: 'List the peers too.' },
    human: { type: 'bool', help: 'Show sizes as 1.2 kB or 234 MB.' },
  },
  output: 'value',
  async run(request) {
    const { exchange } = await networkOf(request)
    const stats = exchange.stats()
    return {
      Wantlist: linksOf(exchange.wantlist(), request),
      // Clients read each entry as a peer id.
      Peers: exchange
        .peers()
        .filter((peer) => !isGateway(peer))
        .sort(),
      BlocksReceived: stats.blocksReceived,
      DataReceived: stats.bytesReceived,
      DupBlksReceived: stats.duplicateBlocks,
      DupDataReceived: stats.duplicateBytes,
      MessagesReceived: stats.messagesReceived,
      BlocksSent: stats.blocksSent,
      DataSent: stats.bytesSent,
    }
  },
  text(value, { options }) {
    const size = options.human ? decimalSize : String
    const lines = [
      `blocks received: ${value.BlocksReceived}`,
      `blocks sent: ${value.BlocksSent}`,
      `data received: ${size(value.DataReceived)}`,
      `data sent: ${size(value.DataSent)}`,
      `dup blocks received: ${value.DupBlksReceived}`,
      `dup data received: ${size(value.DupDataReceived)}`,
      `wantlist [${value.Wantlist.length} keys]`,
      ...value.Wantlist.map((link) => `\t${link['/']}`),
      `partners [${value.Peers.length}]`,
      ...(options.verbose ? value.Peers.map((peer) => `\t${peer}`) : []),
    ]
    return `bitswap status\n${lines.map((line) => `\t${line}\n`).join('')}`
  },
})

const wantlist = command({
  summary: 'List the blocks that this node wants, or that a peer wants of it.',
  options: { peer: { type: 'string', aliases: ['p'], help: 'The peer whose wants to list.' } },
  output: 'value',
  async run(request) {
    const { exchange, libp2p } = await networkOf(request)
    const peer = request.options.peer === undefined ? libp2p.peerId : parsePeerId(request.options.peer)
    const own = peer.equals(libp2p.peerId)
    const links = linksOf(exchange.wantlist(own ? undefined : String(peer)), request)
    // Kubo has no list at all for a peer without wants.
    return { Keys: own || links.length > 0 ? links : null }
  },
  text: ({ Keys }) => (Keys ?? []).map((link) => `${link['/']}\n`).join(''),
})

const ledger = command({
  summary: 'Show the bytes exchanged with a connected peer.',
  arguments: [{ name: 'peer', help: "The peer's id.", required: true }],
  output: 'value',
  async run(request) {
    const { exchange } = await networkOf(request)
    const peer = String(parsePeerId(request.args[0] as string))
    const { bytesSent = 0, bytesReceived = 0, exchanges = 0 } = exchange.ledger(peer) ?? {}
    return {
      Peer: peer,
      Value: bytesSent / (bytesReceived + 1),
      Sent: bytesSent,
      Recv: bytesReceived,
      Exchanged: exchanges,
    }
  },
  text: ({ Peer, Value, Exchanged, Sent, Recv }) =>
    `Ledger for ${Peer}\nDebt ratio:\t${Value.toFixed(6)}\nExchanges:\t${Exchanged}\nBytes sent:\t${Sent}\nBytes received:\t${Recv}\n\n`,
})

export default command({
  summary: 'Look into the block exchange.',
  subcommands: { stat, wantlist, ledger, reprovide: () => import('../routing/reprovide.ts') },
})
