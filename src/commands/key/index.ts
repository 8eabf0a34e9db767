import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { exportKeyFile } from '../../names/key-export.ts'
import { decodeKey, generateKey } from '../../names/key-formats.ts'
import { command } from '../framework/command.ts'
import { ipnsBaseOption, namesOf, nameWriter } from '../name/shared.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { rotate } from './rotate.ts'
import { type KeyOutput, keyWriter, newKeyOptions } from './shared.ts'
import { sign, verify } from './sign.ts'

const listOptions = { l: { type: 'bool', help: "Show each key's IPNS name too." }, ...ipnsBaseOption } as const

/** As Kubo fills a column, the last one too: to a space past its longest cell. */
function padded(cells: string[]): string[] {
  const width = Math.max(...cells.map((cell) => [...cell].length)) + 1
  return cells.map((cell) => cell + ' '.repeat(width - [...cell].length))
}

function listText({ Keys }: { Keys: KeyOutput[] }, { options }: { options: { l?: boolean } }): string {
  const names = Keys.map(({ Name }) => printable(Name))
  if (!options.l) return names.map((name) => `${name}\n`).join('')
  const [left, right] = [padded(Keys.map(({ Id }) => Id)), padded(names)]
  return left.map((id, row) => `${id}${right[row]}\n`).join('')
}

const formatOption = {
  type: 'string',
  aliases: ['f'],
  default: 'libp2p-protobuf-cleartext',
  help: 'libp2p-protobuf-cleartext or pem-pkcs8-cleartext.',
} as const

const gen = command({
  summary: 'Make a key to publish a name with.',
  arguments: [{ name: 'name', help: 'What to call it.', required: true }],
  options: {
    ...newKeyOptions,
    'from-seed': {
      type: 'string',
      help: 'Derive it from its name and the BIP-39 phrase or raw bytes in this file; - is standard input.',
    },
    ...ipnsBaseOption,
  },
  output: 'value',
  async run(request) {
    const { options, args } = request
    if (options['from-seed'] !== undefined) {
      throw new BarterError('bad-input', 'only the command line reads a seed, which is never sent to the API')
    }
    const [write, { keys }] = [keyWriter(options), await namesOf(request)]
    return write(await keys.add(args[0] ?? '', await generateKey(options.type, options.size)))
  },
  text: ({ Id }) => `${Id}\n`,
})

const list = command({
  summary: 'List the keys.',
  options: listOptions,
  output: 'value',
  async run(request) {
    const write = keyWriter(request.options)
    return { Keys: (await (await namesOf(request)).keys.list()).map(write) }
  },
  text: listText,
})

const rename = command({
  summary: 'Rename a key. Its IPNS name stays the same.',
  arguments: [
    { name: 'name', help: 'The key.', required: true },
    { name: 'newName', help: 'What to call it from now on.', required: true },
  ],
  options: { force: { type: 'bool', aliases: ['f'], help: 'Replace a key that has the new name.' }, ...ipnsBaseOption },
  output: 'value',
  async run(request) {
    const [Was = '', Now = ''] = request.args
    const write = nameWriter(request.options)
    const { key, overwrote } = await (await namesOf(request)).keys.rename(Was, Now, request.options.force === true)
    return { Was, Now, Id: write(key.name), Overwrite: overwrote }
  },
  text: ({ Id, Now, Overwrite }) => `Key ${Id} renamed to ${printable(Now)}${Overwrite ? ' with overwriting' : ''}\n`,
})

const rm = command({
  summary: 'Remove keys for good. Their records are no longer renewed.',
  arguments: [{ name: 'name', help: 'The keys.', required: true, variadic: true, stdin: true }],
  options: listOptions,
  output: 'value',
  async run(request) {
    const write = keyWriter(request.options)
    return { Keys: (await (await namesOf(request)).keys.remove(request.args)).map(write) }
  },
  text: listText,
})

export const importKey = command({
  summary: 'Take in a key from a file.',
  arguments: [
    { name: 'name', help: 'What to call it.', required: true },
    { name: 'key', help: 'A file from `key export`, Kubo or OpenSSL.', type: 'file', required: true, stdin: true },
  ],
  options: {
    format: formatOption,
    'allow-any-key-type': { type: 'bool', help: 'Kubo needs this for an ECDSA key; barter takes one either way.' },
    ...ipnsBaseOption,
  },
  output: 'value',
  async run(request) {
    const write = keyWriter(request.options)
    const file = await readSmallUpload(request.uploads, 'the key', nameDefaults.keyFileBytes)
    const privateKey = await decodeKey(file, request.options.format)
    return write(await (await namesOf(request)).keys.add(request.args[0] ?? '', privateKey))
  },
  text: ({ Id }) => `${Id}\n`,
})

const exportKey = command({
  summary: 'Write a private key to a file.',
  description: 'It reads the repo itself, with or without a daemon: no API route gives out a key.',
  arguments: [{ name: 'name', help: 'The key.', required: true, stdin: true }],
  options: {
    output: { type: 'string', aliases: ['o'], help: 'The file to write; NAME.key or NAME.pem if not given.' },
    format: formatOption,
  },
  runsIn: 'cli',
  output: 'value',
  async run({ repoPath, args: [label = ''], options }) {
    await exportKeyFile(repoPath, label, options.format, options.output)
  },
})

export default command({
  summary: 'Manage the keys that names are published with.',
  description: "The key `self` is the node's own identity.",
  subcommands: { gen, list, ls: list, rename, rm, import: importKey, export: exportKey, rotate, sign, verify },
})
