import { formatPath, parsePath } from '../../common/content/ipfs-path.ts'
import { printable } from '../../common/text/printable.ts'
import { resolvePath } from '../../dag/resolve.ts'
import { command } from '../framework/command.ts'
import { dhtLimits, dhtOptions } from '../name/dht-options.ts'
import { pathArgument, readValue } from '../shared/reading.ts'

export default command({
  summary: 'Resolve a path or a name to the CID that it stands for.',
  arguments: [pathArgument('name', 'An /ipfs/ or /ipns/ path.')],
  options: {
    recursive: { type: 'bool', aliases: ['r'], default: true, help: 'Follow names that point to other names.' },
    ...dhtOptions,
  },
  output: 'value',
  async run(request) {
    const { args, options, signal, offline } = request
    const lookup = { signal, offline, ...dhtLimits(options) }
    let given = parsePath(args[0] ?? '')
    if (given.namespace === 'ipns') {
      const { resolver } = await (await request.node()).names()
      if (!options.recursive) return { Path: formatPath((await resolver.step(given, lookup)).path) }
      given = (await resolver.resolve(given, lookup)).path
    }
    const path = given
    const { cid, remainder } = await readValue(request, 'resolve', ({ reader }) => resolvePath(reader, path))
    const end = request.cidText(path.root.version === 1 ? cid.toV1() : cid)
    return { Path: ['', path.namespace, end, ...remainder].join('/') }
  },
  text: ({ Path }) => `${printable(Path)}\n`,
})
