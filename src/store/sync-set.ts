import { BarterError } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { CONCURRENT_SYNCS, MAX_UNSYNCED_FILES } from '../defaults/store.ts'
import type { Disk } from './disk.ts'
import { type Form, otherForm, type Place, pathOf } from './layout.ts'
import { Tasks } from './tasks.ts'

/** Files on their way to being durable. They are synced in the background; their folders once, at the end. */
export class SyncSet {
  readonly #disk: Disk
  readonly #unsynced = new Tasks(MAX_UNSYNCED_FILES)
  /** Keeps this set's queue out of the shared one, so that a small add does not wait behind a large one. */
  readonly #turns = new Semaphore(CONCURRENT_SYNCS)
  readonly #shards = new Set<string>()
  #flushed: Promise<unknown> = Promise.resolve()
  #isAbandoned = false

  constructor(disk: Disk) {
    this.#disk = disk
  }

  /** Resolves when there is room for more. */
  add(place: Place, form: Form): Promise<void> {
    this.#shards.add(place.shard)
    return this.#unsynced.start(1, async () => {
      // A rewrite may have changed the block's form since it was seen.
      if ((await this.#sync(pathOf(place, form))) || (await this.#sync(pathOf(place, otherForm(form))))) return
      throw new BarterError('failed', `the block file ${pathOf(place, form)} was removed before it could be synced`)
    })
  }

  /** Resolves when all that was added is durable. After a failure it always rejects: a second sync proves nothing. */
  async flush(): Promise<void> {
    await this.#unsynced.finish()
    const { root } = this.#disk
    const folders = this.#shards.size > 0 ? [...this.#shards.values().map((shard) => `${root}/${shard}`), root] : []
    this.#shards.clear()
    this.#flushed = Promise.all([this.#flushed, ...folders.map((folder) => this.#sync(folder))]).then(() => {})
    await this.#flushed
    if (this.#isAbandoned) throw new BarterError('failed', 'the write was given up before it was synced')
  }

  /** Drops the syncs that have not begun. */
  async abandon(): Promise<void> {
    this.#isAbandoned = true
    await this.#unsynced.settle()
  }

  #sync(path: string): Promise<boolean> {
    return this.#turns.run(async () => this.#isAbandoned || this.#disk.sync(path))
  }
}
