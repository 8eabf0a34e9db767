import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { parseDuration } from '../../common/text/units.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { IpnsName, nameFormat } from '../../names/ipns-name.ts'
import { publishPath, publishRecord } from '../../node/operations/publish.ts'
import { command } from '../framework/command.ts'
import { pathArgument } from '../shared/reading.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { ipnsBaseOption, publisherOptions, unheardWarning } from './shared.ts'

const delegatedOption = {
  'allow-delegated': {
    type: 'bool',
    help: 'Give the record to Ipns.DelegatedPublishers in place of the DHT. Needs no daemon.',
  },
} as const

function parseSequence(text: string): bigint {
  if (!/^\d{1,20}$/.test(text)) throw new BarterError('bad-input', 'the sequence must be a whole number')
  return BigInt(text)
}

function given<Value>(text: string | undefined, parse: (text: string) => Value): Value | undefined {
  return text === undefined ? undefined : parse(text)
}

export const publish = command({
  summary: 'Point a name at a path.',
  description: 'The record is stored, put on the DHT, and renewed for as long as the daemon runs and has the key.',
  arguments: [pathArgument('ipfs-path', 'What the name is to point to.')],
  options: {
    ...publisherOptions,
    alt: { type: 'string', help: 'Publish it as this further root, /ipns/NAME:ALT. The others stay.' },
    resolve: { type: 'bool', default: true, help: 'First check that the path leads somewhere.' },
    lifetime: {
      type: 'string',
      aliases: ['t'],
      help: 'How long the record is valid; Ipns.RecordLifetime if not given.',
    },
    ttl: { type: 'string', help: 'How long others may cache it; 5m, or the lifetime if that is shorter.' },
    sequence: { type: 'string', help: "The record's number, which must be higher than the last." },
    v1compat: { type: 'bool', default: true, help: 'Add the fields that old nodes need.' },
    quieter: { type: 'bool', aliases: ['Q'], help: 'Print only the name.' },
    ...delegatedOption,
    ...ipnsBaseOption,
  },
  output: 'value',
  async run({ node, args: [path = ''], options, signal, offline }) {
    const write = nameFormat(options['ipns-base'])
    const { name, value, servers } = await publishPath(await node(), path, {
      signal,
      offline,
      key: options.key,
      alt: options.alt,
      resolve: options.resolve,
      allowOffline: options['allow-offline'],
      allowDelegated: options['allow-delegated'],
      lifetimeMs: given(options.lifetime, parseDuration),
      ttlMs: given(options.ttl, parseDuration),
      sequence: given(options.sequence, parseSequence),
      v1Compatible: options.v1compat,
    })
    return { Name: write(name), Alt: options.alt, Value: value, Warning: unheardWarning(servers, options) }
  },
  warning: ({ Warning }) => Warning,
  text({ Name, Alt, Value }, { options }) {
    const name = Alt === undefined ? Name : `${Name}:${Alt}`
    return options.quieter ? `${name}\n` : `Published to ${name}: ${printable(Value)}\n`
  },
})

export const put = command({
  summary: 'Check a record that was signed elsewhere, and put it on the DHT.',
  arguments: [
    { name: 'name', help: 'The IPNS name that it is for.', required: true },
    { name: 'record', help: 'The record, as `name get` writes it.', type: 'file', required: true, stdin: true },
  ],
  options: {
    force: {
      type: 'bool',
      aliases: ['f'],
      help: 'Do not ask for a higher sequence number. The newest record still wins.',
    },
    quiet: { type: 'bool', aliases: ['q'], help: 'Print nothing.' },
    'allow-offline': { type: 'bool', help: 'Without a daemon, only store the record.' },
    ...delegatedOption,
  },
  output: 'value',
  async run({ node, args, options, uploads, signal, offline }) {
    const name = IpnsName.parse(args[0] ?? '')
    const record = await readSmallUpload(uploads, 'the record', nameDefaults.recordBytes)
    if (record.length === 0) throw new BarterError('bad-input', 'record is empty')
    const value = await publishRecord(await node(), name, record, {
      signal,
      offline,
      allowOffline: options['allow-offline'],
      allowDelegated: options['allow-delegated'],
      rank: options.force ? 'any' : 'higher',
    })
    return { Name: name.toString(), Value: value }
  },
  text: ({ Name }, { options }) => (options.quiet ? '' : `${Name}\n`),
})
