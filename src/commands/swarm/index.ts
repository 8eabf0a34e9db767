import { BarterError, messageOf } from '../../common/errors.ts'
import { parsePeerAddresses } from '../../net/addresses.ts'
import { command } from '../framework/command.ts'
import addrs from './addrs.ts'
import filters from './filters.ts'
import { describeAddresses, networkOf, peerAddressArgument, type Strings, stringsText } from './network.ts'
import peering from './peering.ts'
import peers from './peers.ts'
import resources from './resources.ts'

const connect = command({
  summary: 'Connect to peers.',
  description: 'With only /p2p/ID, the known addresses are tried, and then the DHT is asked.',
  arguments: [peerAddressArgument],
  output: 'value',
  async run(request): Promise<Strings> {
    const network = await networkOf(request)
    const results: string[] = []
    for (const peer of parsePeerAddresses(request.args)) {
      await network.connect(peer, request.signal).catch((error) => {
        throw new BarterError('failed', `connect ${peer.id} failure: ${messageOf(error)}`, { cause: error })
      })
      results.push(`connect ${peer.id} success`)
    }
    return { Strings: results }
  },
  text: stringsText,
})

const disconnect = command({
  summary: 'Close the connections to peers.',
  description: 'A peer may be dialled again when it is needed, and may dial us.',
  arguments: [peerAddressArgument],
  output: 'value',
  async run(request): Promise<Strings> {
    const { libp2p } = await networkOf(request)
    const results: string[] = []
    for (const peer of parsePeerAddresses(request.args)) {
      const { Addrs } = describeAddresses(peer)
      const named = (address: string): boolean =>
        Addrs.length === 0 || Addrs.some((each) => address === `${each}/p2p/${peer.id}`)
      const connections = libp2p.getConnections(peer.id).filter(({ remoteAddr }) => named(remoteAddr.toString()))
      await Promise.all(connections.map((connection) => connection.close().catch((error) => connection.abort(error))))
      const failure = Addrs.length === 0 ? 'failure: not connected' : 'failure: conn not found'
      results.push(`disconnect ${peer.id} ${connections.length > 0 ? 'success' : failure}`)
    }
    return { Strings: results }
  },
  text: stringsText,
})

export default command({
  summary: 'Look at and change the connections to peers.',
  subcommands: { addrs, connect, disconnect, filters, peering, peers, resources },
})
