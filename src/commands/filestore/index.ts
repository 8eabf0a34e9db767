import { realpath } from 'node:fs/promises'
import { dirname } from 'node:path'
import type { CID } from 'multiformats/cid'
import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { isWebUrl } from '../../common/web/urls.ts'
import { MAX_SORTED_REFERENCES } from '../../defaults/store.ts'
import { urlDefaults } from '../../defaults/urls.ts'
import type { Repo } from '../../repo/repo.ts'
import type { Filestore, Finding, Reference } from '../../store/filestore.ts'
import { keyOf, rawCid } from '../../store/layout.ts'
import { pathWithin } from '../../store/outside-files.ts'
import { type ArgumentSpec, command, type OptionSpecs, type Request } from '../framework/command.ts'

/** Kubo's numbers and words for the state of a reference. */
const STATES = {
  ok: { code: 0, word: 'ok' },
  unreadable: { code: 10, word: 'error' },
  unreachable: { code: 10, word: 'error' },
  'no-file': { code: 11, word: 'no-file' },
  changed: { code: 12, word: 'changed' },
  invalid: { code: 20, word: 'ERROR' },
  absent: { code: 30, word: 'missing' },
} as const

interface Row {
  Status: number
  ErrorMsg: string
  Key: { '/': string } | null
  FilePath: string
  Offset: number
  Size: number
  /** Beyond Kubo: the block cannot be judged now, and `--remove-bad-blocks` keeps it. */
  Unreachable?: true
}

const cidsArgument: ArgumentSpec = { name: 'obj', help: 'Only these blocks.', variadic: true }
const fileOrder = { type: 'bool', help: 'Sort by file and offset.' } as const

type Caller = Pick<Request<OptionSpecs>, 'args' | 'node' | 'signal' | 'cidText'> & {
  options: { 'file-order'?: boolean }
}

async function enabledRepo({ node }: Pick<Caller, 'node'>): Promise<Repo> {
  const { repo } = await node()
  repo.filestore.assertEnabled()
  return repo
}

async function* inFileOrder(filestore: Filestore, signal: AbortSignal): AsyncGenerator<Reference> {
  const all: Reference[] = []
  for await (const reference of filestore.references(signal)) {
    if (all.push(reference) <= MAX_SORTED_REFERENCES) continue
    throw new BarterError('limit', `--file-order sorts at most ${MAX_SORTED_REFERENCES} blocks: leave it out`)
  }
  yield* all.sort((a, b) => (a.path === b.path ? a.offset - b.offset : a.path < b.path ? -1 : 1))
}

function blankRow(state: 'invalid' | 'absent', ErrorMsg: string, Key: Row['Key']): Row {
  return { Status: STATES[state].code, ErrorMsg, Key, FilePath: '', Offset: 0, Size: 0 }
}

/** A row for each block that was named, or else for every one. */
async function* rows(
  request: Caller,
  look: (filestore: Filestore, reference: Reference) => Promise<Reference | Finding | undefined>,
): AsyncGenerator<Row> {
  const { args, options, signal, cidText } = request
  const { filestore, path: repoPath } = await enabledRepo(request)
  const base = await realpath(dirname(repoPath))
  const rowOf = async (cid: CID, reference: Reference | undefined): Promise<Row> => {
    const found = reference && (await look(filestore, reference))
    const Key = { '/': cidText(cid) }
    if (!found) return blankRow('absent', `ipld: could not find ${cid}`, Key)
    return {
      Status: STATES['state' in found ? found.state : 'ok'].code,
      ErrorMsg: 'reason' in found ? found.reason : '',
      Key,
      FilePath: isWebUrl(found.path) ? found.path : (pathWithin(base, found.path) ?? found.path),
      Offset: found.offset,
      Size: found.size,
      ...('state' in found && found.state === 'unreachable' && { Unreachable: true }),
    }
  }
  for (const arg of args) {
    let cid: CID
    try {
      cid = rawCid(keyOf(parseCid(arg).multihash))
    } catch (error) {
      yield blankRow('invalid', messageOf(error), null)
      continue
    }
    yield await rowOf(cid, await filestore.reference(cid))
  }
  if (args.length > 0) return
  const batch: Reference[] = []
  const batchRows = (): Promise<Row[]> => Promise.all(batch.splice(0).map((each) => rowOf(each.cid, each)))
  for await (const reference of options['file-order'] ? inFileOrder(filestore, signal) : filestore.references(signal)) {
    signal.throwIfAborted()
    if (batch.push(reference) === urlDefaults.verifiedAtOnce) yield* await batchRows()
  }
  yield* await batchRows()
}

function lineOf({ Key, FilePath, Size, Offset }: Row): string {
  if (Key === null) return '<corrupt key>'
  return FilePath === ''
    ? Key['/']
    : `${Key['/'].padEnd(50)} ${String(Size).padStart(6)} ${printable(FilePath)} ${Offset}`
}

function isBadFile(status: number): boolean {
  return [STATES.unreadable, STATES['no-file'], STATES.changed].some(({ code }) => code === status)
}

const ls = command({
  summary: 'List the blocks that are kept in files and URLs outside the repo.',
  description:
    "Each line has a block's CID, its size, its file or URL and its offset. Only blocks that you name are checked.",
  arguments: [cidsArgument],
  options: { 'file-order': fileOrder },
  output: 'values',
  run: (request): AsyncIterable<Row> =>
    rows(request, async (filestore, reference) =>
      request.args.length > 0 ? filestore.verify(reference.cid) : reference,
    ),
  failure: (row) => row.ErrorMsg || undefined,
  text: (row) => `${lineOf(row)}\n`,
})

const verify = command({
  summary: 'Check that the files and URLs still hold their blocks.',
  description:
    "Each line begins with 'ok', 'changed', 'no-file' (the file is gone), 'error' (it cannot be read) or " +
    "'missing' (the block is not in the filestore).",
  arguments: [cidsArgument],
  options: {
    'file-order': fileOrder,
    'remove-bad-blocks': {
      type: 'bool',
      help: 'Forget the blocks whose files are changed, gone or unreadable, pinned or not. A URL whose server is in trouble is kept.',
    },
  },
  output: 'values',
  run: (request): AsyncIterable<Row> =>
    rows(request, async (filestore, { cid }) => {
      const finding = await filestore.verify(cid)
      if (request.options['remove-bad-blocks'] && finding?.state !== 'ok' && finding?.state !== 'unreachable')
        await filestore.remove(cid)
      return finding
    }),
  warning: (row) => (row.Unreachable ? row.ErrorMsg : undefined),
  text(row, { options }): string {
    const word = Object.values(STATES).find(({ code }) => code === row.Status)?.word ?? '???'
    const action = isBadFile(row.Status) && !row.Unreachable ? ' remove' : ' keep'
    return `${word.padEnd(7)} ${lineOf(row)}${options['remove-bad-blocks'] ? action : ''}\n`
  },
})

const dups = command({
  summary: 'List the blocks that are both in the filestore and in the repo.',
  output: 'values',
  async *run(request): AsyncGenerator<{ Ref: string; Err: string }> {
    const { filestore, store } = await enabledRepo(request)
    for await (const cid of filestore.cids(request.signal)) {
      if (await store.size(cid)) yield { Ref: request.cidText(cid), Err: '' }
    }
  },
  text: ({ Ref }) => `${Ref}\n`,
})

export default command({
  summary: "Look after the blocks that 'add --nocopy' left in their files.",
  subcommands: { dups, ls, verify },
})
