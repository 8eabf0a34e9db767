import { parsePeerAddresses, parsePeerId } from '../../net/addresses.ts'
import { command } from '../framework/command.ts'
import { describeAddresses, lines, networkOf, type PeerAddresses, peerAddressArgument } from './network.ts'

interface Change {
  ID: string
  Status: 'success'
}

const add = command({
  summary: 'Keep peers connected until the daemon stops.',
  description: 'For a lasting list, use Peering.Peers in the config.',
  arguments: [peerAddressArgument],
  output: 'values',
  async *run(request): AsyncGenerator<Change> {
    const { peering } = await networkOf(request)
    for (const peer of parsePeerAddresses(request.args)) {
      peering.add(peer)
      yield { ID: peer.id.toString(), Status: 'success' }
    }
  },
  text: ({ ID, Status }) => `add ${ID} ${Status}\n`,
})

const ls = command({
  summary: 'List the peers that are kept connected.',
  output: 'value',
  async run(request): Promise<{ Peers: PeerAddresses[] }> {
    return { Peers: (await networkOf(request)).peering.list().map(describeAddresses) }
  },
  text: ({ Peers }) => Peers.map(({ ID, Addrs }) => `${ID}\n${lines(Addrs, '\t')}`).join(''),
})

const rm = command({
  summary: 'Stop keeping peers connected.',
  arguments: [{ name: 'ID', help: "The peer's id.", required: true, variadic: true }],
  output: 'values',
  async *run(request): AsyncGenerator<Change> {
    const { peering } = await networkOf(request)
    for (const id of request.args.map(parsePeerId)) {
      peering.remove(id)
      yield { ID: id.toString(), Status: 'success' }
    }
  },
  text: ({ ID, Status }) => `remove ${ID} ${Status}\n`,
})

export default command({ summary: 'Manage the peers that are kept connected.', subcommands: { add, ls, rm } })
