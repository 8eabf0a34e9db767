import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { type ImportEvent, importItems } from '../../dag/import/importer.ts'
import type { BlockSink } from '../../dag/ports.ts'
import { importDefaults } from '../../defaults/dag.ts'
import { checkPinName } from '../../repo/pin-names.ts'
import type { Request } from '../command.ts'
import { toGoMode } from '../file-mode.ts'
import { checkRootCount } from '../putting.ts'
import type { addOptions } from './options.ts'
import { importSettings } from './settings.ts'

export interface AddEvent {
  Name: string
  Hash?: string
  Bytes?: number
  Size?: string
  Mode?: string
  Mtime?: number
  MtimeNsecs?: number
}

type AddRequest = Request<typeof addOptions>

const nowhere: BlockSink = { put: async () => {} }

/** All roots are pinned together once the upload has ended whole, and none is reported before that. */
export async function* runAdd(request: AddRequest): AsyncGenerator<AddEvent> {
  const { options, signal } = request
  const pin = options.pin && !options['only-hash']
  const pinName = options['pin-name']
  if (pinName !== undefined && !pin) throw new BarterError('bad-input', 'pin-name option requires pin to be set')
  checkPinName(pinName)
  const node = await request.node()
  const settings = importSettings(options, node.repo.config.Import)
  const writer = options['only-hash']
    ? undefined
    : node.writer({ signal, announcesAtOnce: options['fast-provide-root'] })
  try {
    const roots: CID[] = []
    const held = new HeldReports()
    for await (const event of importItems(
      request.uploads,
      writer ?? nowhere,
      settings,
      options['wrap-with-directory'],
    )) {
      signal.throwIfAborted()
      if (event.type === 'progress') {
        if (options.progress) yield report(event, request)
        continue
      }
      if (event.isRoot) checkRootCount(roots.push(event.cid))
      if (!options.silent || event.type === 'folder') yield* held.pass(report(event, request), event.isRoot && !!writer)
    }
    if (roots.length === 0) throw new BarterError('bad-input', 'expected a file argument')
    signal.throwIfAborted()
    await writer?.commit(roots, pin && { type: 'recursive', name: pinName })
    yield* held.rest()
  } finally {
    await writer?.close()
  }
}

function report(event: ImportEvent, request: AddRequest): AddEvent {
  const { mode = 0, mtime, isSymlink } = event.rootAttributes
  const goMode = isSymlink ? toGoMode(0o777, 'symlink') : toGoMode(mode, 'file')
  return {
    Name: event.path,
    ...(event.type === 'progress'
      ? { Bytes: event.bytes || undefined }
      : { Hash: request.cidText(event.cid), Size: String(event.size) }),
    Mode: goMode ? `0${goMode.toString(8)}` : undefined,
    Mtime: Number(mtime?.secs ?? 0) || undefined,
    MtimeNsecs: mtime?.nsecs || undefined,
  }
}

/** Holds back the reports of roots, and within a bound those that follow them, so that the order stays. */
class HeldReports {
  readonly #roots: AddEvent[] = []
  #recent: { event: AddEvent; mustWait: boolean }[] = [];

  /** Takes one report, and gives those that may go out now. */
  *pass(event: AddEvent, mustWait: boolean): Generator<AddEvent> {
    this.#recent.push({ event, mustWait })
    if (this.#recent[0]?.mustWait && this.#recent.length < importDefaults.heldReports) return
    for (const held of this.#recent.splice(0)) {
      if (held.mustWait) this.#roots.push(held.event)
      else yield held.event
    }
  }

  rest(): AddEvent[] {
    return [...this.#roots, ...this.#recent.map(({ event }) => event)]
  }
}
