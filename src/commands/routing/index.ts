import type { PeerInfo } from '@libp2p/interface'
import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { IpnsName } from '../../names/ipns-name.ts'
import { parsePeerId } from '../../net/addresses.ts'
import { providable } from '../../node/operations/provide.ts'
import { publishRecord } from '../../node/operations/publish.ts'
import { command } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { describeAddresses, lines, networkOf } from '../swarm/network.ts'
import { FINAL_PEER, PROVIDER, QUERY_ERROR, type QueryEvent, VALUE } from './events.ts'
import reprovide from './reprovide.ts'

const verbose = { type: 'bool', aliases: ['v'], help: 'Say more of each result.' } as const

function found(Type: number, peer: PeerInfo): QueryEvent {
  return { Extra: '', ID: '', Responses: [describeAddresses(peer)], Type }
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
    for await (const provider of routing.findProviders(parseCid(request.args[0] as string), request.signal)) {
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
    const id = parsePeerId(request.args[0] as string)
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
    const { routing } = node.requireNetwork()
    for (const root of await providable(node, args)) {
      for await (const cid of options.recursive ? node.repo.keysUnder([root], signal) : [root]) {
        if (node.denylists.denies(cid)) continue
        const told = await routing.provide(cid, signal)
        if (told === 0)
          throw new BarterError('failed', `cannot provide ${cid}: no DHT server took it; see 'barter diag check'`)
        if (options.verbose) yield { Extra: `sent ${cid} to ${told} peers`, ID: '', Responses: null, Type: VALUE }
      }
    }
  },
  text: ({ Extra }) => `${Extra}\n`,
})

function nameIn(key = ''): IpnsName {
  if (!key.startsWith('/ipns/')) throw new BarterError('bad-input', 'invalid key: it must be /ipns/NAME')
  return IpnsName.parse(key)
}

const get = command({
  summary: 'Print the best record that routing has for a key.',
  arguments: [{ name: 'key', help: '/ipns/NAME', required: true, variadic: true }],
  output: 'value',
  async run({ node, args, signal, offline }): Promise<QueryEvent> {
    const { records } = await (await node()).names()
    const { bytes } = await records.find(nameIn(args[0]), { signal, offline, nocache: true })
    return { Extra: Buffer.from(bytes).toString('base64'), ID: '', Responses: null, Type: VALUE }
  },
  text: ({ Extra }) => Buffer.from(Extra, 'base64'),
})

const put = command({
  summary: 'Check a record, and give it to routing under a key.',
  arguments: [
    { name: 'key', help: '/ipns/NAME', required: true },
    { name: 'value-file', help: 'The record.', type: 'file', required: true, stdin: true },
  ],
  options: { 'allow-offline': { type: 'bool', help: 'Without a daemon, only store the record.' } },
  output: 'value',
  async run({ node, args, options, uploads, signal, offline }): Promise<QueryEvent> {
    const [opened, name] = [await node(), nameIn(args[0])]
    const record = await readSmallUpload(uploads, 'the record', nameDefaults.recordBytes)
    await publishRecord(opened, name, record, { signal, offline, allowOffline: options['allow-offline'] })
    return { Extra: '', ID: opened.repo.config.Identity.PeerID ?? '', Responses: null, Type: VALUE }
  },
  text: ({ ID }) => `${ID}\n`,
})

export default command({
  summary: 'Find peers and content, and announce content, on the DHT.',
  subcommands: { findpeer, findprovs, get, provide, put, reprovide },
})
