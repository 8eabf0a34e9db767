import type { Block } from '../../common/content/block.ts'
import { type Patch, patch } from '../../dag/patch.ts'
import { read } from '../../node/operations/read.ts'
import { command, type Request } from '../framework/command.ts'
import { bigBlockOption, checkBlockSize, mostBlockBytes } from '../shared/putting.ts'
import { retired } from '../shared/retired.ts'

const options = {
  'allow-non-unixfs': { type: 'bool', help: 'Also change nodes that are not plain folders, which may spoil them.' },
  ...bigBlockOption,
} as const

const rootAndName = [
  { name: 'root', help: 'The CID or path of a folder.', required: true },
  { name: 'name', help: "The link's name, or a path to it.", required: true },
]

async function run(
  { node, args: [root = '', name = '', ref], options: given, signal, offline, cidText }: Request<typeof options>,
  createsFolders?: boolean,
): Promise<{ Hash: string }> {
  const paths = ref === undefined ? [root] : [root, ref]
  using reading = read(await node(), { purpose: 'object patch', paths, signal, offline })
  const change: Patch = {
    path: name.split('/'),
    target: ref === undefined ? undefined : (await reading.resolve(ref)).cid,
    createsFolders,
    allowsAnyNode: given['allow-non-unixfs'],
  }
  const writer = (await node()).writer({ signal })
  try {
    const store = (block: Block): Promise<unknown> => {
      checkBlockSize(block.bytes.length, mostBlockBytes(given))
      return writer.put(block)
    }
    const patched = await patch(reading.reader, (await reading.resolve(root)).cid, change, store)
    await writer.commit([patched], false)
    return { Hash: cidText(patched) }
  } finally {
    await writer.close()
  }
}

const text = ({ Hash }: { Hash: string }): string => `${Hash}\n`

export default command({
  summary: "Make a copy of a folder with one link changed. 'files' does this for folders of any size.",
  options: bigBlockOption,
  subcommands: {
    'add-link': command({
      summary: 'Add or replace a link, and print the new CID. It is not pinned.',
      arguments: [...rootAndName, { name: 'ref', help: 'The CID or path that it leads to.', required: true }],
      options: { create: { type: 'bool', aliases: ['p'], help: 'Make the folders on the way.' }, ...options },
      output: 'value',
      run: (request) => run(request, request.options.create),
      text,
    }),
    'rm-link': command({
      summary: 'Remove a link, and print the new CID. It is not pinned.',
      arguments: rootAndName,
      options,
      output: 'value',
      run: (request) => run({ ...request, args: request.args.slice(0, 2) }),
      text,
    }),
    'append-data': retired("'barter files write'"),
    'set-data': retired("'barter dag put'"),
  },
})
