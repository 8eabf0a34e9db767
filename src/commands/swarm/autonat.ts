import type { Verdict } from '../../net/nat/autonat.ts'
import { command } from '../framework/command.ts'
import { lines, networkOf } from './network.ts'

interface Reachability {
  reachability: 'Public' | 'Private' | 'Unknown'
  reachable?: string[]
  unreachable?: string[]
  unknown?: string[]
}

export default command({
  summary: 'Show at which public addresses other peers have, or have not, been able to dial this node.',
  output: 'value',
  async run(request): Promise<Reachability> {
    const { findings } = (await networkOf(request)).reachability
    const those = (wanted: Verdict): string[] | undefined => {
      const addresses = findings.filter(({ verdict }) => verdict === wanted).map(({ address }) => address)
      return addresses.length > 0 ? addresses.sort() : undefined
    }
    const [reachable, unreachable, unknown] = [those('reached'), those('failed'), those('untested')]
    const reachability = reachable ? 'Public' : unreachable && !unknown ? 'Private' : 'Unknown'
    return { reachability, reachable, unreachable, unknown }
  },
  text({ reachability, reachable, unreachable, unknown }) {
    const lists = Object.entries({ Reachable: reachable, Unreachable: unreachable, Unknown: unknown })
      .map(([label, addresses]) => (addresses ? `  ${label}:\n${lines(addresses, '    ')}` : ''))
      .join('')
    const perAddress = lists || '  (no address reachability data available)\n'
    return `AutoNAT V2 Status:\n  Reachability: ${reachability}\n\nPer-Address Reachability:\n${perAddress}`
  },
})
