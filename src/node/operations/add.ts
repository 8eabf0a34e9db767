import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { untilAborted } from '../../common/flow/until-aborted.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { type ImportEvent, type ImportItem, importItems } from '../../dag/import/importer.ts'
import type { BlockSink } from '../../dag/ports.ts'
import { importDefaults } from '../../defaults/dag.ts'
import { checkPinName } from '../../repo/pin-names.ts'
import type { Filestore } from '../../store/filestore.ts'
import type { WriteOptions } from '../block-access.ts'
import type { Node } from '../node.ts'
import { type ImportOptions, importSettings } from './import-settings.ts'
import { checkRootCount } from './put.ts'
import type { TreeDestination } from './to-files.ts'

export interface AddOptions extends ImportOptions, WriteOptions {
  signal: AbortSignal
  pin: boolean
  pinName?: string
  /** Work out the CIDs and store nothing. */
  onlyHash?: boolean
  /** Put all items into one folder. */
  wrap?: boolean
  /** Where the roots are linked into the file tree; with a slash at the end, the folder that takes them. */
  toFiles?: string
  /** Store no copy of a block that the filestore has. */
  usesFilestore?: boolean
  /** The DAGs that `kept` items are parts of. If one is no longer whole, the add fails at once with `StaleBasis`. */
  basis?: readonly CID[]
}

export class StaleBasis extends Error {}

const nowhere: BlockSink = { put: async () => {} }

function preferringReferences(sink: BlockSink, filestore: Filestore): BlockSink {
  return {
    put: async (block, origin) =>
      sink.put(block, origin ?? (block.cid.code === codecCodes.raw ? await filestore.locate(block.cid) : undefined)),
    inherit: (cid) => sink.inherit?.(cid),
  }
}

async function destinationOf(node: Node, options: AddOptions): Promise<TreeDestination | undefined> {
  const { toFiles, onlyHash, wrap, signal } = options
  if (toFiles === undefined) return undefined
  if (onlyHash || wrap) {
    const other = onlyHash ? 'only-hash' : 'wrap-with-directory'
    throw new BarterError('bad-input', `${other} and to-files options are not compatible`)
  }
  return (await import('./to-files.ts')).TreeDestination.open(node, toFiles, signal)
}

/** All roots are pinned together once the items have ended whole, and none is reported before that. */
export async function* add(
  node: Node,
  items: Iterable<ImportItem> | AsyncIterable<ImportItem>,
  options: AddOptions,
): AsyncGenerator<ImportEvent> {
  const { signal, pinName, onlyHash } = options
  const pin = options.pin && !onlyHash
  if (pinName !== undefined && !pin) throw new BarterError('bad-input', 'pin-name option requires pin to be set')
  checkPinName(pinName)
  const settings = importSettings(options, node.repo.config.Import)
  const destination = await destinationOf(node, options)
  const writer = onlyHash ? undefined : node.writer(options)
  const sink = writer && options.usesFilestore ? preferringReferences(writer, node.repo.filestore) : (writer ?? nowhere)
  try {
    for (const root of options.basis ?? []) {
      if (!(await writer?.buildOn(root))) throw new StaleBasis('blocks of the last add have been removed')
    }
    const roots: CID[] = []
    const held = new HeldEvents()
    for await (const event of untilAborted(importItems(items, sink, settings, options.wrap), signal)) {
      if (event.type === 'progress') {
        yield event
        continue
      }
      if (event.isRoot) checkRootCount(roots.push(event.cid))
      if (event.isRoot) await destination?.plan(event.isNamedByCid ? '' : event.path, event.cid)
      yield* held.pass(event, event.isRoot && !onlyHash)
    }
    if (roots.length === 0) throw new BarterError('bad-input', 'expected a file argument')
    signal.throwIfAborted()
    await writer?.commit(roots, pin && { type: 'recursive', name: pinName })
    await destination?.link()
    yield* held.rest()
  } finally {
    await writer?.close()
  }
}

/** Holds back the events of roots, and within a bound those that follow them, so that the order stays. */
class HeldEvents {
  readonly #roots: ImportEvent[] = []
  #recent: { event: ImportEvent; mustWait: boolean }[] = [];

  /** Takes one event, and gives those that may go out now. */
  *pass(event: ImportEvent, mustWait: boolean): Generator<ImportEvent> {
    this.#recent.push({ event, mustWait })
    if (this.#recent[0]?.mustWait && this.#recent.length < importDefaults.heldReports) return
    for (const held of this.#recent.splice(0)) {
      if (held.mustWait) this.#roots.push(held.event)
      else yield held.event
    }
  }

  rest(): ImportEvent[] {
    return [...this.#roots, ...this.#recent.map(({ event }) => event)]
  }
}
