import { formatPath, parseNamePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { printable } from '../../common/text/printable.ts'
import { command } from '../framework/command.ts'
import { dhtLimits, dhtOptions } from './dht-options.ts'
import { namesOf, parseKeyName } from './shared.ts'

export const resolve = command({
  summary: 'Find the path that a name points to.',
  arguments: [{ name: 'name', help: "An IPNS key, a DNSLink domain or a proquint; this node's own if not given." }],
  options: {
    recursive: { type: 'bool', aliases: ['r'], default: true, help: 'Follow names that point to other names.' },
    nocache: { type: 'bool', aliases: ['n'], help: 'Ask again, whatever is cached.' },
    ...dhtOptions,
    stream: { type: 'bool', aliases: ['s'], help: 'Send the answer as a stream, which has one entry.' },
  },
  output: 'value',
  async run(request) {
    const { options, signal, offline } = request
    const { resolver, keys } = await namesOf(request)
    const start = parseNamePath(request.args[0] ?? keys.self.name.toString())
    const lookup = { signal, offline, nocache: options.nocache, ...dhtLimits(options) }
    try {
      const { path } = await (options.recursive ? resolver.resolve(start, lookup) : resolver.step(start, lookup))
      return { Path: formatPath(path) }
    } catch (error) {
      // Kubo's web UI asks in this way whether a key has been published, and counts the answers.
      if (options.stream && offline && error instanceof BarterError && error.kind === 'not-found') return undefined
      throw error
    }
  },
  text: (answer) => (answer ? `${printable(answer.Path)}\n` : ''),
})

export const get = command({
  summary: "Write out a name's newest signed record.",
  arguments: [{ name: 'name', help: 'An IPNS key.', required: true }],
  output: 'bytes',
  async run(request) {
    const { signal, offline } = request
    const name = parseKeyName(request.args[0])
    const { bytes } = await (await namesOf(request)).records.find(name, { signal, offline })
    return { chunks: oneChunk(bytes), contentType: 'application/vnd.ipfs.ipns-record' }
  },
})
