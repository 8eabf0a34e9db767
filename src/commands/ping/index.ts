import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError, messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { SECOND } from '../../common/text/units.ts'
import { parsePeerAddresses } from '../../net/addresses.ts'
import { command } from '../framework/command.ts'
import { networkOf } from '../swarm/network.ts'

interface PingResult {
  Success: boolean
  /** In nanoseconds. */
  Time: number
  Text: string
}

export default command({
  summary: 'Measure the round trip to a peer, once a second.',
  arguments: [{ name: 'peer ID', help: "The peer's id or address.", required: true, variadic: true, stdin: true }],
  options: { count: { type: 'int', aliases: ['n'], default: 10, help: 'How many pings to send.' } },
  output: 'values',
  async *run(request): AsyncGenerator<PingResult> {
    const { args, options, signal } = request
    const network = await networkOf(request)
    const target = (args[0] as string).trim()
    const [peer] = parsePeerAddresses([target.startsWith('/') ? target : `/p2p/${target}`])
    if (peer === undefined || peer.id.equals(network.libp2p.peerId))
      throw new BarterError('bad-input', "error: can't ping self")
    if (options.count <= 0)
      throw new BarterError('bad-input', `ping count must be greater than 0, was ${options.count}`)
    yield { Success: true, Time: 0, Text: `PING ${peer.id}.` }
    let answers = 0
    let totalMs = 0
    for (let sent = 0; sent < options.count; sent++) {
      if (sent > 0) await sleep(SECOND, undefined, { signal })
      try {
        if (network.libp2p.getConnections(peer.id).length === 0) await network.connect(peer, signal)
        const ms = await network.ping(peer.id, signal)
        answers++
        totalMs += ms
        yield { Success: true, Time: Math.round(ms * 1e6), Text: '' }
      } catch (error) {
        signal.throwIfAborted()
        yield { Success: false, Time: 0, Text: `Ping error: ${messageOf(error)}` }
        if (answers === 0) throw new BarterError('failed', 'ping failed')
      }
    }
    yield { Success: true, Time: 0, Text: `Average latency: ${(totalMs / answers).toFixed(2)}ms` }
  },
  text: ({ Time, Text }) =>
    Text === '' ? `Pong received: time=${(Time / 1e6).toFixed(2)} ms\n` : `${printable(Text)}\n`,
})
