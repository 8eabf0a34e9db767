import type { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../../common/errors.ts'
import { parseDuration } from '../../common/text/units.ts'
import { DEFAULT_HEAL_TIMEOUT } from '../../defaults/store.ts'
import type { Node } from '../../node/node.ts'
import { scan } from '../../store/scan.ts'
import type { BlockStore } from '../../store/types.ts'
import { command } from '../framework/command.ts'

interface Report {
  Msg: string
  Progress: number
  Total?: number
}

/** What is done about a corrupt block. `apply` throws if it fails. */
interface Remedy {
  done: 'removed' | 'healed'
  verb: 'remove' | 'heal'
  apply(cid: CID): Promise<void>
}

interface Verdict {
  message: string
  isMended: boolean
}

function dropping(store: BlockStore): Remedy {
  const apply = async (cid: CID): Promise<void> => {
    // Reading sets the damaged file aside, and cannot take a sound one that has just replaced it.
    await store.get(cid)
    await store.dropSetAside(cid)
  }
  return { done: 'removed', verb: 'remove', apply }
}

function healing(node: Node, timeoutMs: number, stop: AbortSignal): Remedy {
  node.requireNetwork()
  const apply = async (cid: CID): Promise<void> => {
    const signal = timeoutMs > 0 ? AbortSignal.any([stop, AbortSignal.timeout(timeoutMs)]) : stop
    const reader = node.reader({ label: `repo verify --heal ${cid}`, signal })
    const writer = node.writer({ signal: stop })
    try {
      // Written as by an add, since a pin may rest on it.
      await writer.put({ cid, bytes: await reader.get(cid) })
      await writer.commit([], false)
      await node.repo.store.dropSetAside(cid)
    } finally {
      reader.close()
      await writer.close()
    }
  }
  return { done: 'healed', verb: 'heal', apply }
}

async function treat(cid: CID, cause: string, remedy: Remedy | undefined): Promise<Verdict> {
  const message = `block ${cid} was corrupt (${cause})`
  if (!remedy) return { message, isMended: false }
  try {
    await remedy.apply(cid)
    return { message: `${message}, ${remedy.done}`, isMended: true }
  } catch (error) {
    return { message: `${message}, failed to ${remedy.verb}: ${messageOf(error)}`, isMended: false }
  }
}

async function examine(store: BlockStore, cid: CID, remedy: Remedy | undefined): Promise<Verdict | undefined> {
  try {
    if ((await store.check(cid)) !== 'damaged') return undefined
  } catch (error) {
    return { message: `block ${cid} could not be checked (${messageOf(error)})`, isMended: false }
  }
  return treat(cid, 'block in storage has different hash than requested', remedy)
}

/** The blocks that reads have set aside and that nothing has brought back since. */
async function lostEarlier(store: BlockStore): Promise<CID[]> {
  const cids = await store.setAside()
  const sizes = await Promise.all(cids.map((cid) => store.size(cid)))
  return cids.filter((_, index) => sizes[index] === undefined)
}

export default command({
  summary: 'Check every stored block against its hash.',
  description:
    'Without options it changes nothing, and fails if a block is corrupt. --drop and --heal also deal with the ' +
    'blocks that reads have found corrupt and set aside.',
  options: {
    drop: { type: 'bool', help: 'Delete the corrupt blocks.' },
    heal: { type: 'bool', help: 'Set the corrupt blocks aside and fetch them from peers. Needs a running daemon.' },
    'heal-timeout': {
      type: 'string',
      default: DEFAULT_HEAL_TIMEOUT,
      help: 'How long to wait for each block; 0 is no limit.',
    },
  },
  output: 'values',
  async *run(request): AsyncGenerator<Report> {
    const { options, signal } = request
    const timeoutMs = parseDuration(options['heal-timeout'])
    const node = await request.node()
    const { store } = node.repo
    let remedy = options.drop ? dropping(store) : undefined
    if (options.heal) remedy = healing(node, timeoutMs, signal)

    const counts = { seen: 0, corrupt: 0, mended: 0 }
    const reportOf = ({ message, isMended }: Verdict): Report => {
      counts.corrupt++
      if (isMended) counts.mended++
      return { Msg: message, Progress: 0 }
    }
    const lost = remedy ? await lostEarlier(store) : []
    for await (const verdict of scan(lost, signal, (cid) => treat(cid, 'set aside earlier', remedy)))
      yield reportOf(verdict)
    const total = store.usage().blocks
    for await (const verdict of scan(store.cids(signal), signal, (cid) => examine(store, cid, remedy))) {
      if (verdict) yield reportOf(verdict)
      yield { Msg: '', Progress: ++counts.seen, Total: Math.max(total, counts.seen) }
    }
    signal.throwIfAborted()
    // Files that were added or removed from outside show only in such a scan.
    if (counts.seen !== store.usage().blocks) await store.exactUsage({ recount: true })

    const { corrupt, mended } = counts
    if (corrupt === 0) return yield { Msg: 'verify complete, all blocks validated.', Progress: 0 }
    const summary = `verify complete, ${corrupt} blocks corrupt${remedy ? `, ${mended} ${remedy.done}` : ''}`
    if (mended < corrupt) throw new BarterError('failed', summary)
    yield { Msg: summary, Progress: 0 }
  },
  progress: ({ Msg, Progress, Total }) => (Msg === '' ? { done: Progress, total: Total, unit: 'blocks' } : undefined),
  text: ({ Msg }) => (Msg === '' ? '' : `${Msg}\n`),
})
