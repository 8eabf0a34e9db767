import { printable } from '../../common/printable.ts'
import { formatDuration, parseDuration } from '../../common/units.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { command } from '../command.ts'
import { oneChunk } from '../reading.ts'
import { namesOf, parseKeyName, parseNamePath } from './shared.ts'

export const resolve = command({
  summary: 'Find the path that a name points to.',
  arguments: [{ name: 'name', help: "An IPNS key, a DNSLink domain or a proquint; this node's own if not given." }],
  options: {
    recursive: { type: 'bool', aliases: ['r'], default: true, help: 'Follow names that point to other names.' },
    nocache: { type: 'bool', aliases: ['n'], help: 'Ask again, whatever is cached.' },
    'dht-record-count': {
      type: 'int',
      aliases: ['dhtrc'],
      default: nameDefaults.enoughAnswers,
      help: 'Answers after which the lookup ends at the latest; 0 for no such number.',
    },
    'dht-timeout': {
      type: 'string',
      aliases: ['dhtt'],
      default: formatDuration(nameDefaults.dhtTimeoutMs),
      help: 'How long the DHT is asked; 0 for no limit.',
    },
    stream: { type: 'bool', aliases: ['s'], help: 'Send the answer as a stream, which has one entry.' },
  },
  output: 'value',
  async run(request) {
    const { options, signal, offline } = request
    const { formatPath } = await import('../../common/ipfs-path.ts')
    const { resolver, keys } = await namesOf(request)
    const start = await parseNamePath(request.args[0] ?? keys.self.name.toString())
    const answers = options['dht-record-count'] || Infinity
    const lookup = {
      signal,
      offline,
      answers,
      nocache: options.nocache,
      timeoutMs: parseDuration(options['dht-timeout']),
    }
    const { path } = await (options.recursive ? resolver.resolve(start, lookup) : resolver.step(start, lookup))
    return { Path: formatPath(path) }
  },
  text: ({ Path }) => `${printable(Path)}\n`,
})

export const get = command({
  summary: "Write out a name's newest signed record.",
  arguments: [{ name: 'name', help: 'An IPNS key.', required: true }],
  output: 'bytes',
  async run(request) {
    const { signal, offline } = request
    const name = await parseKeyName(request.args[0])
    const { bytes } = await (await namesOf(request)).records.find(name, { signal, offline })
    return { chunks: oneChunk(bytes), contentType: 'application/vnd.ipfs.ipns-record' }
  },
})
