import { posix } from 'node:path'
import { Key } from 'interface-datastore'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { command } from '../framework/command.ts'

const keyArgument = { name: 'key', help: 'Such as /pins/seal.', required: true }

/** What says which blocks to keep. A stray write there would put the whole repo in doubt. */
const guardedPrefixes = ['/pins', '/filestore']

const isUnder = (key: Key, prefix: string): boolean => `${key}/`.startsWith(`${prefix}/`)

function keyOf(text: string): Key {
  const key = new Key(posix.resolve('/', text))
  if (!isUnder(key, '/blocks')) return key
  throw new BarterError('bad-input', "blocks are not in barter's datastore; see 'barter block' and 'barter repo stat'")
}

/** As `hexdump -C` has it. */
function hexDump(bytes: Uint8Array): string {
  let dump = ''
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = Buffer.from(bytes.subarray(offset, offset + 16))
    const halves = [row.subarray(0, 8), row.subarray(8)].map((half) => half.toString('hex').replace(/../g, '$& '))
    const characters = row.toString('latin1').replace(/[^ -~]/g, '.')
    dump += `${offset.toString(16).padStart(8, '0')}  ${halves.map((half) => half.padEnd(25)).join('')}|${characters}|\n`
  }
  return dump
}

const get = command({
  summary: 'Print the value of a key.',
  arguments: [keyArgument],
  options: { hex: { type: 'bool', help: 'As a hex dump.' } },
  runsIn: 'cli',
  output: 'value',
  async run({ node, args: [text = ''], options }) {
    const [key, { datastore }] = [keyOf(text), (await node()).repo]
    if (!(await datastore.has(key))) throw new BarterError('not-found', `key not found: ${text}`)
    const value = await datastore.get(key)
    return {
      key: text,
      value: Buffer.from(value).toString('base64'),
      hex_dump: options.hex ? hexDump(value) : undefined,
    }
  },
  text: ({ key, value, hex_dump }) =>
    hex_dump ? `Key: ${printable(key)}\nHex Dump:\n${hex_dump}` : Buffer.from(value, 'base64'),
})

const put = command({
  summary: 'Set a key to a text. The records that keep blocks cannot be changed in this way.',
  arguments: [keyArgument, { name: 'value', help: 'The text.', required: true }],
  runsIn: 'cli',
  output: 'value',
  async run({ node, args: [text = '', value = ''] }): Promise<void> {
    const key = keyOf(text)
    const guarded = guardedPrefixes.find((prefix) => isUnder(key, prefix))
    if (guarded)
      throw new BarterError('denied', `the keys under ${guarded} say which blocks to keep, so nothing was written`)
    const batch = (await node()).repo.datastore.batch()
    batch.put(key, Buffer.from(value))
    await batch.commit()
  },
})

const count = command({
  summary: 'Count the keys under a prefix.',
  arguments: [{ name: 'prefix', help: 'Such as /pins/recursive.', required: true }],
  runsIn: 'cli',
  output: 'value',
  async run({ node, args: [prefix = ''], signal }) {
    const query = { prefix: `${keyOf(prefix)}/`.replace('//', '/') }
    let count = 0
    for await (const _ of (await node()).repo.datastore.queryKeys(query, { signal })) count++
    return { prefix, count }
  },
  text: ({ count }) => `${count}\n`,
})

export default command({
  summary: "Read and write the repo's records directly, to find a fault.",
  description: 'The daemon must not be running. The keys may change between releases.',
  subcommands: { count, get, put },
})
