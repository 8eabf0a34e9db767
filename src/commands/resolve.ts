import { printable } from '../common/printable.ts'
import { command } from './command.ts'
import { immutablePath, pathArgument, readValue } from './reading.ts'

export default command({
  summary: 'Resolve a path or a name to the CID that it stands for.',
  arguments: [pathArgument('name', 'An /ipfs/ or /ipns/ path.')],
  options: {
    recursive: { type: 'bool', aliases: ['r'], default: true, help: 'Follow names that point to other names.' },
  },
  output: 'value',
  async run(request) {
    const { resolvePath } = await import('../dag/resolve.ts')
    const { formatPath, parsePath } = await import('../common/ipfs-path.ts')
    const given = parsePath(request.args[0] ?? '')
    if (given.namespace === 'ipns' && !request.options.recursive) {
      const { resolver } = await (await request.node()).names()
      return { Path: formatPath((await resolver.step(given, request)).path) }
    }
    const path = await immutablePath(request, request.args[0] ?? '')
    const { cid, remainder } = await readValue(request, 'resolve', ({ reader }) => resolvePath(reader, path))
    const end = request.cidText(path.root.version === 1 ? cid.toV1() : cid)
    return { Path: ['', path.namespace, end, ...remainder].join('/') }
  },
  text: ({ Path }) => `${printable(Path)}\n`,
})
