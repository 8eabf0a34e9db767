import { addAbortListener } from 'node:events'
import type { CID } from 'multiformats/cid'
import { cidKey } from '../../common/content/keys.ts'
import { orAborted } from '../../common/flow/until-aborted.ts'
import { codecCodes } from '../../dag/codecs.ts'
import type { Target } from '../../dag/edit/folder-block.ts'
import { FolderEditor } from '../../dag/edit/folder-editor.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import type { BlockSink, BlockSource } from '../../dag/ports.ts'
import { forgetCycle } from '../../net/announce/cycle.ts'
import type { Repo } from '../../repo/repo.ts'
import type { TreeJob } from '../../repo/tree-root.ts'
import type { Reader, ReadOptions } from '../block-access.ts'
import type { Denylists } from '../denylists/denylists.ts'
import type { Logs } from '../logs.ts'
import { Draft } from './draft.ts'
import type { FolderCache } from './folder-cache.ts'
import type { ChangeOptions, LookOptions } from './types.ts'
import type { Durability, Versions } from './versions.ts'

/** The parts of a node that the tree needs. */
export interface TreeHost {
  readonly repo: Repo
  readonly logs: Logs
  readonly denylists: Denylists
  readonly network: unknown
  readonly stopping: AbortSignal
  reader(options: ReadOptions): Reader
}

export interface TreeParts {
  host: TreeHost
  settings: ImportSettings
  cache: FolderCache
  versions: Versions
}

class NotHere extends Error {}

/** One call's use of the tree: any number of reads, and at most one change. */
export class Operation implements AsyncDisposable {
  readonly reader: Reader
  readonly signal: AbortSignal
  readonly sink: BlockSink
  readonly #parts: TreeParts
  readonly #durability: Durability
  readonly #freesRoom: boolean
  /** A job that has been handed over outlives the call, and so must not share its signal. */
  readonly #jobEnd = new AbortController()
  readonly #listeners = new DisposableStack()
  #job: TreeJob | undefined

  /** A change that `freesRoom` is stored at once, since until then eviction keeps what it has removed. */
  constructor(parts: TreeParts, label: string, { signal, offline, flush = true }: ChangeOptions, freesRoom = false) {
    const { host } = parts
    this.#parts = parts
    this.#durability = !flush ? 'memory' : freesRoom ? 'stored' : 'journal'
    this.#freesRoom = freesRoom
    this.signal = this.#jobEnd.signal
    signal.throwIfAborted()
    host.stopping.throwIfAborted()
    for (const each of [signal, host.stopping]) {
      this.#listeners.use(addAbortListener(each, () => this.#jobEnd.abort(each.reason)))
    }
    this.reader = host.reader({ label, signal: this.signal, offline })
    this.sink = {
      put: async (block) => {
        host.denylists.checkBlock(block.cid)
        await this.job.put(block)
      },
    }
  }

  /** Holds the blocks that the change will link to. */
  get job(): TreeJob {
    this.#job ??= this.#parts.host.repo.tree.job(this.signal)
    return this.#job
  }

  /** The tree as it is now, which later changes leave as it is. */
  view(source: BlockSource = this.reader, root: Target = this.#parts.versions.current): Draft {
    const { settings, cache } = this.#parts
    return new Draft(root, new FolderEditor(settings, (target) => cache.open(target, source)))
  }

  async look({ stored }: LookOptions): Promise<Draft> {
    return this.view(
      this.reader,
      stored ? await orAborted(this.#parts.versions.storedVersion(), this.signal) : undefined,
    )
  }

  /**
   * Makes a change, whole or not at all. In its turn it reads only local blocks, so that nobody else waits for a peer.
   * If one is missing, it is tried outside its turn, which fetches all that it needs, and then has its turn again.
   */
  async change(edit: (draft: Draft) => Promise<void>): Promise<void> {
    const { host, versions } = this.#parts
    if (!host.network) await forgetCycle(host.repo.datastore)
    // A large write is synced here, and not in the write that others wait for too.
    if (this.#durability !== 'memory') await this.job.commit([], false)
    // A full repo does not keep what is fetched.
    const fetched = new Map<string, Uint8Array>()
    const local = async (cid: CID): Promise<Uint8Array> => {
      // An edit needs only its type, which the codec tells. Its bytes may be at a URL, or at a peer.
      if (cid.code === codecCodes.raw) return new Uint8Array(0)
      host.denylists.checkBlock(cid)
      return fetched.get(cidKey(cid)) ?? (await host.repo.blocks.get(cid))?.bytes ?? Promise.reject(new NotHere())
    }
    const fetching = async (cid: CID): Promise<Uint8Array> => {
      if (cid.code === codecCodes.raw) return local(cid)
      const bytes = fetched.get(cidKey(cid)) ?? (await this.reader.get(cid))
      fetched.set(cidKey(cid), bytes)
      return bytes
    }
    const inTurn = async (root: Target): Promise<Draft> => {
      const draft = this.view({ get: local }, root)
      await edit(draft)
      this.signal.throwIfAborted()
      this.#listeners.dispose()
      this.#job = undefined
      return draft
    }
    for (const { job } = this; ; await edit(this.view({ get: fetching }))) {
      const applied = await versions
        .apply({ job, durability: this.#durability, edit: inTurn })
        .catch((error: unknown) => {
          if (!(error instanceof NotHere)) throw error
        })
      if (!applied) continue
      await applied.settled
      if (this.#freesRoom) host.repo.tree.freed()
      return
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#listeners.dispose()
    this.reader.close()
    await this.#job?.close()
  }
}
