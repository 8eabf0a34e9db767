import type { PeerInfo } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import { printable } from '../common/printable.ts'
import { command } from './command.ts'
import { describeAddresses, lines, networkOf, type PeerAddresses, readPeerId } from './swarm/network.ts'

/** Kubo's query events. barter reports results only, not each step of the walk. */
interface QueryEvent {
  Extra: string
  ID: string
  Responses: PeerAddresses[] | null
  Type: number
}

const FINAL_PEER = 2
const QUERY_ERROR = 3
const PROVIDER = 4
const VALUE = 5

const verbose = { type: 'bool', aliases: ['v'], help: 'Say more of each result.' } as const

async function found(Type: number, peer: PeerInfo): Promise<QueryEvent> {
  return { Extra: '', ID: '', Responses: [await describeAddresses(peer)], Type }
}

async function readCid(text: string): Promise<CID> {
  return (await import('../common/ipfs-path.ts')).parseCid(text)
}

const findprovs = command({
  summary: 'Find peers that have announced a CID.',
  arguments: [{ name: 'key', help: 'The CID.', required: true, variadic: true }],
  options: { verbose, 'num-providers': { type: 'int', aliases: ['n'], default: 20, help: 'Stop at this many.' } },
  output: 'values',
  async *run(request): AsyncGenerator<QueryEvent> {
    const { routing } = await networkOf(request)
    let left = request.options['num-providers']
    if (left < 1) throw new BarterError('bad-input', 'number of providers must be greater than 0')
    for await (const provider of routing.findProviders(await readCid(request.args[0] as string), request.signal)) {
      yield found(PROVIDER, provider)
      if (--left === 0) return
    }
  },
  text({ Type, Responses }, { options }): string {
    const provider = Type === PROVIDER ? Responses?.[0] : undefined
    if (provider === undefined) return ''
    return options.verbose ? `provider: ${provider.ID}\n${lines(provider.Addrs, '\t')}` : `${provider.ID}\n`
  },
})

const findpeer = command({
  summary: 'Find the addresses of a peer.',
  arguments: [{ name: 'peerID', help: "The peer's id.", required: true, variadic: true }],
  options: { verbose },
  output: 'values',
  async *run(request): AsyncGenerator<QueryEvent> {
    const { routing, libp2p } = await networkOf(request)
    const id = await readPeerId(request.args[0] as string)
    if (id.equals(libp2p.peerId))
      throw new BarterError('bad-input', 'finding your own node in the DHT is currently not supported')
    yield routing.findPeer(id, request.signal).then(
      (peer) => found(FINAL_PEER, peer),
      (error) => {
        if (!(error instanceof BarterError && error.kind === 'not-found')) throw error
        return { Extra: error.message, ID: '', Responses: null, Type: QUERY_ERROR }
      },
    )
  },
  text({ Type, Responses }, { options }): string {
    const peer = Type === FINAL_PEER ? Responses?.[0] : undefined
    if (peer === undefined) return ''
    return options.verbose ? `peer: ${peer.ID}\n${lines(peer.Addrs, '\t')}` : lines(peer.Addrs)
  },
  failure: ({ Type, Extra }) => (Type === QUERY_ERROR ? printable(Extra) : undefined),
})

const provide = command({
  summary: 'Announce stored blocks on the DHT now, and wait until it is done.',
  arguments: [{ name: 'key', help: 'The CID.', required: true, variadic: true, stdin: true }],
  options: {
    verbose: { ...verbose, help: 'Say how many peers were told of each block.' },
    recursive: { type: 'bool', aliases: ['r'], help: 'Announce every block under it too.' },
  },
  output: 'values',
  async *run(request): AsyncGenerator<QueryEvent> {
    const { args, options, signal } = request
    const node = await request.node()
    const { routing, libp2p } = node.requireNetwork()
    if (libp2p.getConnections().length === 0) throw new BarterError('failed', 'cannot provide, no connected peers')
    const roots = await Promise.all(args.map(readCid))
    for (const cid of roots) {
      if ((await node.repo.blocks.size(cid)) !== undefined) continue
      throw new BarterError('not-found', `block ${cid} not found locally, cannot provide`)
    }
    for (const root of roots) {
      for await (const cid of options.recursive ? node.repo.keysUnder([root], signal) : [root]) {
        const told = await routing.provide(cid, signal)
        if (told === 0) throw new BarterError('failed', `cannot provide ${cid}: no peer that serves the DHT answered`)
        if (options.verbose) yield { Extra: `sent ${cid} to ${told} peers`, ID: '', Responses: null, Type: VALUE }
      }
    }
  },
  text: ({ Extra }) => `${Extra}\n`,
})

export default command({
  summary: 'Find peers and content, and announce content, on the DHT.',
  subcommands: { findpeer, findprovs, provide },
})
