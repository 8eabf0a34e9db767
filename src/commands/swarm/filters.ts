import { BarterError } from '../../common/errors.ts'
import { valueAt, withValue } from '../../config/document.ts'
import { updateConfig } from '../../config/file.ts'
import { type ArgumentSpec, command, type OptionSpecs, type Request } from '../framework/command.ts'
import { networkOf, type Strings, stringsText } from './network.ts'

const KEY = ['Swarm', 'AddrFilters']
const ranges: ArgumentSpec[] = [
  { name: 'address', help: 'A range such as /ip4/10.0.0.0/ipcidr/8.', required: true, variadic: true, stdin: true },
]

/** Changes the config, which checks the ranges, and then the running node. */
async function change(
  request: Pick<Request<OptionSpecs>, 'node' | 'repoPath'>,
  edit: (filters: string[]) => string[],
): Promise<void> {
  const { filters, libp2p } = await networkOf(request)
  const saved = await updateConfig(request.repoPath, (document) =>
    withValue(document, KEY, edit((valueAt(document, KEY) as string[] | null) ?? [])),
  )
  filters.entries = saved.Swarm.AddrFilters
  for (const connection of libp2p.getConnections()) {
    if (filters.has(connection.remoteAddr)) connection.abort(new BarterError('failed', 'its address is now filtered'))
  }
}

const add = command({
  summary: 'Neither dial nor accept addresses in some ranges, from now on and in the config.',
  arguments: ranges,
  output: 'value',
  async run(request): Promise<Strings> {
    await change(request, (filters) => [...new Set([...filters, ...request.args])])
    return { Strings: request.args }
  },
  text: stringsText,
})

const rm = command({
  summary: 'Lift filters; `all` lifts every one.',
  arguments: ranges,
  output: 'value',
  async run(request): Promise<Strings> {
    const isLifted = (filter: string): boolean =>
      request.args.some((arg) => arg === filter || arg === 'all' || arg === '*')
    let lifted: string[] = []
    await change(request, (filters) => {
      lifted = filters.filter(isLifted)
      return filters.filter((filter) => !isLifted(filter))
    })
    return { Strings: lifted }
  },
  text: stringsText,
})

export default command({
  summary: 'List the ranges that are neither dialled nor accepted.',
  output: 'value',
  async run(request): Promise<Strings> {
    const { entries } = (await networkOf(request)).filters
    return { Strings: entries.length > 0 ? [...entries] : null }
  },
  text: stringsText,
  subcommands: { add, rm },
})
