import type { PeerId } from '@libp2p/interface'
import { peerIdFromText } from '../../common/content/peer-text.ts'
import { BarterError } from '../../common/errors.ts'
import { command } from '../framework/command.ts'
import { UsageError } from '../framework/usage-error.ts'
import { FINAL_PEER, type QueryEvent } from '../routing/events.ts'
import { retired } from '../shared/retired.ts'
import { describeAddresses, lines, networkOf } from '../swarm/network.ts'

function peerIdIn(text = ''): PeerId {
  try {
    return peerIdFromText(text)
  } catch {
    throw new UsageError('invalid peer ID')
  }
}

const query = command({
  summary: 'List the DHT servers that are closest to a peer id.',
  arguments: [{ name: 'peerID', help: "The peer's id.", required: true, variadic: true }],
  options: { verbose: { type: 'bool', aliases: ['v'], help: 'List their addresses too.' } },
  output: 'values',
  async *run(request): AsyncGenerator<QueryEvent> {
    const { routing } = await networkOf(request)
    const closest = await routing.closestPeers(peerIdIn(request.args[0]).toMultihash().bytes, request.signal)
    if (closest.length === 0) throw new BarterError('not-found', 'failed to find any peer in table')
    for (const peer of closest) {
      const Responses = request.options.verbose ? [describeAddresses(peer)] : null
      yield { Extra: '', ID: peer.id.toString(), Responses, Type: FINAL_PEER }
    }
  },
  text: ({ ID, Type, Responses }) => (Type === FINAL_PEER ? `${ID}\n${lines(Responses?.[0]?.Addrs ?? [], '\t')}` : ''),
})

const moved = ['findpeer', 'findprovs', 'get', 'provide', 'put'].map((name) => [
  name,
  retired(`'barter routing ${name}'`),
])

export default command({
  summary: "Ask the DHT for the servers near a key. The rest is under 'routing'.",
  subcommands: { query, ...Object.fromEntries(moved) },
})
