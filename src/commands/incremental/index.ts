import type { Block } from '../../common/content/block.ts'
import { cidFromText } from '../../common/content/identifiers.ts'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { writeCar } from '../../dag/car/write.ts'
import { readInOrder, type Step } from '../../dag/read-ahead.ts'
import { maxArgumentBytes } from '../../defaults/api.ts'
import { StaleBasis } from '../../node/operations/add.ts'
import { addAgain, type Unchanged } from '../../node/operations/add-again.ts'
import { addOptions, addSettings } from '../add/options.ts'
import { type AddEvent, report } from '../add/report.ts'
import { command, type Upload } from '../framework/command.ts'
import { readStream } from '../shared/reading.ts'
import { readSmallUpload } from '../shared/small-upload.ts'

export type AddReply = Partial<AddEvent> & { Receipt?: string; Stale?: string }

async function* itemsOf(uploads: AsyncIterable<Upload>): AsyncGenerator<Upload | Unchanged> {
  for await (const upload of uploads) {
    if (upload.path === 'same') {
      const list = await readSmallUpload([upload], 'a list of unchanged paths', maxArgumentBytes)
      yield { type: 'unchanged', paths: list.toString().split('\0') }
      continue
    }
    const [, state, path = ''] = /^(new|same)\/(.+)$/s.exec(upload.path) ?? []
    if (state === undefined) throw new BarterError('bad-input', 'each path must begin with new/ or same/')
    yield state === 'same' ? { type: 'unchanged', paths: [path] } : { ...upload, path }
  }
}

const add = command({
  summary: 'Add a tree, of which only the changed parts are sent.',
  description:
    'Each path begins with new/, or with same/ for what is as in the add that gave the receipt; a file named same lists such paths, with NUL between them. The reply ends with a Receipt, or says why that one is Stale.',
  arguments: [{ name: 'path', help: 'The parts of the tree.', type: 'file', required: true, variadic: true }],
  options: { ...addOptions, receipt: { type: 'string', help: 'That of the last add of this tree.' } },
  output: 'values',
  async *run({ node, uploads, options, signal, cidText }): AsyncGenerator<AddReply> {
    try {
      const settings = { ...addSettings(options), receipt: options.receipt, signal }
      for await (const event of addAgain(await node(), itemsOf(uploads), settings)) {
        if (event.type === 'receipt') yield { Receipt: event.receipt }
        else if (event.type !== 'progress') yield report(event, cidText)
      }
    } catch (error) {
      if (!(error instanceof StaleBasis)) throw error
      yield { Stale: error.message }
    }
  },
})

function stepOf(want: string): Step<Block> {
  const [, text = '', size, subtreeBytes, basis] =
    /^(\w{1,300})(?::(\d{1,15})(?::(\d{1,15})(?::(\w{1,300}))?)?)?$/.exec(want) ?? []
  if (text === '') throw new BarterError('bad-input', 'each block must be named as CID[:SIZE[:BYTES[:BASIS]]]')
  const key = cidKey(cidFromText(text))
  const subtree =
    subtreeBytes === undefined
      ? undefined
      : { bytes: Number(subtreeBytes), basis: basis ? cidFromText(basis) : undefined }
  return { key, size: Number(size) || undefined, subtree, open: (value) => [{ value }] }
}

const blocks = command({
  summary: 'Write blocks as a CAR, in the order in which they are named.',
  arguments: [
    { name: 'root', help: 'The CID or path of the tree that they are in.', required: true },
    {
      name: 'block',
      help: 'CID[:SIZE[:BYTES[:BASIS]]], with its likely size, the bytes under it that will be asked for next, and its earlier version.',
      required: true,
      variadic: true,
      stdin: true,
    },
  ],
  output: 'bytes',
  async run(request) {
    const [root = '', ...wants] = request.args
    const steps = wants.map(stepOf)
    return readStream({ ...request, args: [root] }, 'get --update', async ({ reader, resolve }) => {
      // Read first, so that providers are searched for by it.
      const { cid } = await resolve(root)
      await reader.get(cid)
      return { chunks: writeCar([cid], readInOrder(reader, steps)), contentType: 'application/vnd.ipld.car' }
    })
  },
})

export default command({
  summary: "The node's half of add --incremental and get --update.",
  subcommands: { add, blocks },
})
