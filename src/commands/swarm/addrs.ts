import { command } from '../framework/command.ts'
import autonat from './autonat.ts'
import { describeAddresses, lines, networkOf, type Strings, stringsText } from './network.ts'

const local = command({
  summary: 'List the addresses that this node announces.',
  options: { id: { type: 'bool', help: "End each with the node's id." } },
  output: 'value',
  async run(request): Promise<Strings> {
    const { libp2p } = await networkOf(request)
    const { ID, Addrs } = describeAddresses({ id: libp2p.peerId, multiaddrs: libp2p.getMultiaddrs() })
    return { Strings: Addrs.map((address) => (request.options.id ? `${address}/p2p/${ID}` : address)).sort() }
  },
  text: stringsText,
})

const listen = command({
  summary: 'List the addresses that this node listens on.',
  output: 'value',
  run: async (request): Promise<Strings> => ({
    Strings: (await networkOf(request)).listenAddresses().map(String).sort(),
  }),
  text: stringsText,
})

export default command({
  summary: 'List the known addresses of all known peers.',
  subcommands: { autonat, listen, local },
  output: 'value',
  async run(request): Promise<{ Addrs: Record<string, string[]> }> {
    const { libp2p } = await networkOf(request)
    const known = (await libp2p.peerStore.all()).map(({ id, addresses }) => ({
      id,
      multiaddrs: addresses.map(({ multiaddr }) => multiaddr),
    }))
    const peers = [{ id: libp2p.peerId, multiaddrs: libp2p.getMultiaddrs() }, ...known].map(describeAddresses)
    const withAddresses = peers.filter(({ Addrs }) => Addrs.length > 0).sort((a, b) => (a.ID < b.ID ? -1 : 1))
    return { Addrs: Object.fromEntries(withAddresses.map(({ ID, Addrs }) => [ID, Addrs.sort()])) }
  },
  text: ({ Addrs }) =>
    Object.entries(Addrs)
      .map(([id, addresses]) => `${id} (${addresses.length})\n${lines(addresses, '\t')}`)
      .join(''),
})
