import { zipSync } from 'fflate'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { writeOutput } from '../../common/system/whole-file.ts'
import { printable } from '../../common/text/printable.ts'
import { formatDuration, parseDuration } from '../../common/text/units.ts'
import { profileDefaults } from '../../defaults/diagnostics.ts'
import { collectors, profile } from '../../node/operations/profile.ts'
import { command } from '../framework/command.ts'
import { withoutEffect } from '../framework/kubo-options.ts'

const names = Object.keys(collectors)

/** Kubo's command line asks for these unless it is told otherwise. */
const onlyForGo = ['goroutines-pprof', 'bin', 'mutex', 'trace']

function collectorsFor(lists: string[]): Parameters<typeof profile>[0] {
  const asked = lists.flatMap((list) => list.split(',')).map((name) => name.trim())
  const unknown = asked.find((name) => !names.includes(name) && !onlyForGo.includes(name))
  const chosen = Object.entries(collectors).flatMap(([name, collector]) => (asked.includes(name) ? [collector] : []))
  if (unknown === undefined && chosen.length > 0) return chosen
  const problem = unknown === undefined ? `only a Go program has ${asked[0]}` : `unknown collector ${quote(unknown)}`
  throw new BarterError('bad-input', `${problem}; barter has ${names.join(', ')}`)
}

export default command({
  summary: 'Record where the daemon spends time and memory, into a zip file.',
  description:
    "Chrome's developer tools open the profiles, which cover the main thread. They hold no content, keys or addresses.",
  options: {
    output: { type: 'string', aliases: ['o'], help: 'The file. Default: barter-profile-TIME.zip.' },
    collectors: { type: 'strings', help: `Only some of ${names.join(', ')}.` },
    'profile-time': {
      type: 'string',
      default: profileDefaults.duration,
      help: 'How long to sample; 0 for not at all.',
    },
    'mutex-profile-fraction': withoutEffect('int', 'barter has no mutexes to profile'),
    'block-profile-rate': withoutEffect('string', 'the delay of the event loop is sampled at a fixed rate'),
  },
  runsIn: 'daemon',
  output: 'bytes',
  async run({ options, signal }) {
    const durationMs = parseDuration(options['profile-time'])
    if (durationMs > profileDefaults.longestMs) {
      throw new BarterError('limit', `a profile lasts at most ${formatDuration(profileDefaults.longestMs)}`)
    }
    const files = Object.entries(await profile(collectorsFor(options.collectors ?? names), durationMs, signal))
    const archive = zipSync(Object.fromEntries(files.map(([name, text]) => [name, Buffer.from(text)])))
    return { chunks: oneChunk(archive), contentType: 'application/zip' }
  },
  async save(chunks, { options }) {
    const path = options.output || `barter-profile-${new Date().toISOString().slice(0, 19).replaceAll(':', '_')}Z.zip`
    await writeOutput(path, chunks)
    return `Wrote profiles to: ${printable(path)}\n`
  },
})
