import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/printable.ts'
import { parseDuration } from '../../common/units.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { command, type OptionSpecs, type Request } from '../command.ts'
import { pathArgument, readValue } from '../reading.ts'
import { readSmallUpload } from '../small-upload.ts'
import { ipnsBaseOption, namesOf, nameWriter, parseKeyName } from './shared.ts'

async function checkOnline(request: Pick<Request<OptionSpecs>, 'node' | 'offline'>, allowed?: boolean): Promise<void> {
  if (allowed || (!request.offline && (await request.node()).network)) return
  throw new BarterError('offline', "can't publish while offline: pass `--allow-offline` to override")
}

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
    key: { type: 'string', aliases: ['k'], default: 'self', help: 'The key, by what it is called or its IPNS name.' },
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
    'allow-offline': { type: 'bool', help: 'Without a daemon, store the record; it goes out when one runs.' },
    ...ipnsBaseOption,
  },
  output: 'value',
  async run(request) {
    const {
      options,
      signal,
      offline,
      args: [text = ''],
    } = request
    const { formatPath, parsePath } = await import('../../common/ipfs-path.ts')
    const value = formatPath(parsePath(text))
    const settings = {
      lifetimeMs: given(options.lifetime, parseDuration),
      ttlMs: given(options.ttl, parseDuration),
      sequence: given(options.sequence, parseSequence),
      v1Compatible: options.v1compat,
    }
    const [write, { keys, publisher }] = [await nameWriter(options), await namesOf(request)]
    const key = await keys.find(options.key)
    await checkOnline(request, options['allow-offline'])
    if (options.resolve) {
      await readValue(request, 'name publish', async ({ reader, resolve }) => reader.get((await resolve(text)).cid))
    }
    await publisher.publish(key, value, { ...settings, signal, offline })
    return { Name: write(key.name), Value: value }
  },
  text: ({ Name, Value }, { options }) =>
    options.quieter ? `${Name}\n` : `Published to ${Name}: ${printable(Value)}\n`,
})

export const put = command({
  summary: 'Check a record that was signed elsewhere, and put it on the DHT.',
  arguments: [
    { name: 'name', help: 'The IPNS name that it is for.', required: true },
    { name: 'record', help: 'The record, as `name get` writes it.', type: 'file', required: true, stdin: true },
  ],
  options: {
    quiet: { type: 'bool', aliases: ['q'], help: 'Print nothing.' },
    'allow-offline': { type: 'bool', help: 'Without a daemon, only store the record.' },
  },
  output: 'value',
  async run(request) {
    const name = await parseKeyName(request.args[0])
    await checkOnline(request, request.options['allow-offline'])
    const bytes = await readSmallUpload(request.uploads, 'the record', nameDefaults.recordBytes)
    const { value } = await (await namesOf(request)).publisher.put(name, bytes, request)
    return { Name: name.toString(), Value: value }
  },
  text: ({ Name }, { options }) => (options.quiet ? '' : `${Name}\n`),
})
