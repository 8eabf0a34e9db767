import { printable } from '../../common/text/printable.ts'
import { removeAlt } from '../../node/operations/publish.ts'
import { command } from '../framework/command.ts'
import { ipnsBaseOption, namesOf, nameWriter, parseKeyName, publisherOptions, unheardWarning } from './shared.ts'

const ls = command({
  summary: "List a name's further roots.",
  arguments: [{ name: 'name', help: "An IPNS key; this node's own if not given." }],
  output: 'value',
  async run(request) {
    const { args, signal, offline } = request
    const { keys, records } = await namesOf(request)
    const name = args[0] === undefined ? keys.self.name : parseKeyName(args[0])
    const { alts } = await records.find(name, { signal, offline })
    return { Alts: Array.from(alts, ([Alt, Value]) => ({ Alt, Value })) }
  },
  text: ({ Alts }) => Alts.map(({ Alt, Value }) => `${printable(`${Alt} ${Value}`)}\n`).join(''),
})

const rm = command({
  summary: 'Publish a name without one of its further roots.',
  arguments: [{ name: 'alt', help: "The root's label.", required: true }],
  options: { ...publisherOptions, ...ipnsBaseOption },
  output: 'value',
  async run({ node, args: [Alt = ''], options, signal, offline }) {
    const write = nameWriter(options)
    const allowOffline = options['allow-offline']
    const { name, servers } = await removeAlt(await node(), Alt, { signal, offline, allowOffline, key: options.key })
    return { Name: write(name), Alt, Warning: unheardWarning(servers, options) }
  },
  warning: ({ Warning }) => Warning,
  text: ({ Name, Alt }) => `Removed ${Name}:${printable(Alt)}\n`,
})

export const alt = command({
  summary: 'Manage the further roots of a name.',
  description: '`name publish --alt photos PATH` makes one, and /ipns/NAME:photos leads to it.',
  subcommands: { ls, rm },
})
