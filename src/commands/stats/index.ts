import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError } from '../../common/errors.ts'
import { parseDuration } from '../../common/text/units.ts'
import { SHORTEST_POLL_MS } from '../../defaults/network.ts'
import { parsePeerId } from '../../net/addresses.ts'
import bitswap from '../bitswap/index.ts'
import { type AnyCommand, command } from '../framework/command.ts'
import provideStat from '../provide/stat.ts'
import repoStat from '../repo/stat.ts'
import { decimalSize } from '../shared/go-text.ts'
import { networkOf } from '../swarm/network.ts'
import dht from './dht.ts'

interface Bandwidth {
  TotalIn: number
  TotalOut: number
  RateIn: number
  RateOut: number
}

const bw = command({
  summary: 'Show the bytes that have crossed the streams to peers, and the present rates.',
  options: {
    peer: { type: 'string', aliases: ['p'], help: 'Only those of this connected peer.' },
    proto: { type: 'string', aliases: ['t'], help: 'Only those of this protocol.' },
    poll: { type: 'bool', help: 'Keep showing them.' },
    interval: { type: 'string', aliases: ['i'], default: '1s', help: 'The time between updates, with --poll.' },
  },
  output: 'values',
  async *run(request): AsyncGenerator<Bandwidth> {
    const network = await networkOf(request)
    const { peer, proto, poll, interval } = request.options
    if (peer !== undefined && proto !== undefined)
      throw new BarterError('bad-input', 'please only specify peer OR protocol')
    const ofProtocol = proto === undefined ? undefined : { protocol: proto }
    const of = peer === undefined ? ofProtocol : { peer: String(parsePeerId(peer)) }
    const intervalMs = Math.max(SHORTEST_POLL_MS, parseDuration(interval))
    for (;;) {
      const { bytesIn, bytesOut, bytesInPerSecond, bytesOutPerSecond } = network.traffic(of)
      yield { TotalIn: bytesIn, TotalOut: bytesOut, RateIn: bytesInPerSecond, RateOut: bytesOutPerSecond }
      if (!poll) return
      await sleep(intervalMs, undefined, { signal: request.signal })
    }
  },
  async *print(values, { options }): AsyncGenerator<string> {
    if (options.poll) yield 'Total Up    Total Down  Rate Up     Rate Down\n'
    for await (const { TotalIn, TotalOut, RateIn, RateOut } of values) {
      const sizes = [TotalIn, TotalOut, RateIn, RateOut].map((bytes) => decimalSize(Math.floor(bytes)))
      const [down, up, downRate, upRate] = options.poll ? sizes.map((size) => size.padStart(8)) : sizes
      yield options.poll
        ? `${up}    ${down}    ${upRate}/s  ${downRate}/s      \r`
        : `Bandwidth\nTotalIn: ${down}\nTotalOut: ${up}\nRateIn: ${downRate}/s\nRateOut: ${upRate}/s\n`
    }
  },
})

export default command({
  summary: 'Show figures of the running node.',
  subcommands: {
    bitswap: bitswap.subcommands?.stat as AnyCommand,
    bw,
    dht,
    provide: provideStat,
    repo: repoStat,
    reprovide: provideStat,
  },
})
