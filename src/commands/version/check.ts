import { BarterError } from '../../common/errors.ts'
import { version } from '../../common/version.ts'
import { command } from '../framework/command.ts'

const byNumber = new Intl.Collator('en', { numeric: true }).compare

export const check = command({
  summary: 'Tell whether the peers that run barter run a newer one.',
  options: {
    'min-percent': {
      type: 'int',
      aliases: ['t'],
      default: 5,
      help: 'The share of them, from 1 to 100, that must be newer for an update to count as available.',
    },
  },
  runsIn: 'daemon',
  output: 'value',
  async run({ node, options }) {
    const percent = options['min-percent']
    if (percent < 1 || percent > 100) throw new BarterError('bad-input', 'min-percent must be between 1 and 100')
    const peers = await (await node()).requireNetwork().libp2p.peerStore.all()
    const agents = peers.map(({ metadata }) => new TextDecoder().decode(metadata.get('AgentVersion')))
    const sampled = [version, ...agents.flatMap((agent) => /^barter\/(\d+\.\d+\.\d+)(\/|$)/.exec(agent)?.[1] ?? [])]
    const newer = sampled.filter((each) => byNumber(each, version) > 0).sort(byNumber)
    return {
      UpdateAvailable: 100 * newer.length >= percent * sampled.length,
      RunningVersion: version,
      GreatestVersion: newer.at(-1) ?? version,
      PeersSampled: sampled.length,
      WithGreaterVersion: newer.length,
    }
  },
})
