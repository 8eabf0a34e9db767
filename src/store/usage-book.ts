import { messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { USAGE_SAVE_DELAY_MS } from '../defaults/store.ts'
import { changeJobs } from './block-changes.ts'
import type { Disk } from './disk.ts'
import type { FileLayer } from './file-layer.ts'
import { readNote } from './folder.ts'
import type { JobInput } from './jobs.ts'
import { isShard, USAGE_FILE } from './layout.ts'
import type { Usage } from './types.ts'
import { addUsage, noUsage, USAGE_FIELDS } from './usage.ts'

/** Kubo's `diskUsage.cache`, with a field of ours. Kubo drops that field if it ever writes to the folder. */
interface Cache {
  diskUsage: number
  accuracy: string
  barter?: Usage & { isExact: boolean }
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

/** One that cannot be read, as when root has left it, counts as absent. */
function readCache(files: FileLayer, path: string): { usage: Usage; isExact: boolean } {
  try {
    const { diskUsage, barter } = JSON.parse(readNote(files, path) ?? '') as Cache
    if (barter && USAGE_FIELDS.every((field) => isCount(barter[field]))) {
      return { usage: addUsage(noUsage(), barter), isExact: barter.isExact === true }
    }
    const bytes = isCount(diskUsage) ? diskUsage : 0
    return { usage: { blocks: 0, plainBytes: bytes, fileBytes: bytes, diskBytes: bytes }, isExact: false }
  } catch {
    return { usage: noUsage(), isExact: false }
  }
}

/**
 * Keeps the store's totals. The cache calls them exact only between a clean close and the next change; otherwise the
 * folder is counted in the background, so that opening never waits for it.
 */
export class UsageBook {
  readonly #disk: Disk
  readonly #log: Logger
  readonly #path: string
  #usage: Usage
  #isExact: boolean
  #count: { total: Usage; uncounted: Set<string> } | undefined
  #counting: Promise<void> | undefined
  #saveTimer: NodeJS.Timeout | undefined
  #isClosing = false

  constructor(disk: Disk, log: Logger) {
    this.#disk = disk
    this.#log = log
    this.#path = `${disk.root}/${USAGE_FILE}`
    const cache = readCache(disk.files, this.#path)
    this.#usage = cache.usage
    this.#isExact = cache.isExact
  }

  /** Must end before the first change, or a crash could leave old totals that claim to be exact. */
  async open(): Promise<void> {
    if (!this.#isExact) return this.recount()
    if (!this.#save(false)) this.#disk.files.remove(this.#path)
    await this.#disk.sync(this.#disk.root)
  }

  get usage(): Usage {
    const usage = noUsage()
    for (const field of USAGE_FIELDS) usage[field] = Math.max(0, this.#usage[field])
    return usage
  }

  record(shard: string, change: Usage): void {
    if (USAGE_FIELDS.every((field) => change[field] === 0)) return
    addUsage(this.#usage, change)
    if (this.#count && !this.#count.uncounted.has(shard)) addUsage(this.#count.total, change)
    this.#saveTimer ??= setTimeout(() => this.#checkpoint(), USAGE_SAVE_DELAY_MS).unref()
  }

  /** Has the folder counted, once more if a count is under way. */
  recount(): void {
    this.#isExact = false
    this.#count = undefined
    this.#counting ??= this.#countUntilExact()
      .catch((error) => this.#log.warn({ error: messageOf(error) }, 'cannot count the stored blocks'))
      .finally(() => {
        this.#counting = undefined
      })
  }

  async exactUsage(): Promise<Usage> {
    await this.#counting
    return this.usage
  }

  /** Gives up a count that is under way, closes the disk and saves the totals. */
  async close(): Promise<void> {
    this.#isClosing = true
    await this.#disk.close()
    this.#save(this.#isExact)
  }

  async #countUntilExact(): Promise<void> {
    const { root, files } = this.#disk
    while (!this.#isExact && !this.#isClosing) {
      // A shard made after this listing is not in the set, so its changes are all taken in as they are recorded.
      const count = { total: noUsage(), uncounted: new Set(files.list(root).filter(isShard)) }
      this.#count = count
      for (const shard of count.uncounted) {
        if (this.#isClosing) return
        await this.#disk.inOrder(shard, 'count', { root, shard }, (usage) => {
          addUsage(count.total, usage)
          count.uncounted.delete(shard)
        })
      }
      if (this.#count !== count) continue
      this.#usage = count.total
      this.#isExact = true
      this.#count = undefined
    }
  }

  #note(isExact: boolean): JobInput<'note'> {
    clearTimeout(this.#saveTimer)
    this.#saveTimer = undefined
    const { usage } = this
    const accuracy = this.#isExact ? 'initial-exact' : 'initial-approximate'
    const cache: Cache = { diskUsage: usage.fileBytes, accuracy, barter: { ...usage, isExact } }
    return { root: this.#disk.root, name: USAGE_FILE, text: `${JSON.stringify(cache)}\n` }
  }

  /** Saves from a disk thread, since a busy disk can hold a rename for long. */
  #checkpoint(): void {
    this.#disk.inOrder(USAGE_FILE, 'note', this.#note(false)).catch((error) => this.#saveFailed(error))
  }

  #save(isExact: boolean): boolean {
    try {
      changeJobs.note(this.#disk.files, this.#note(isExact))
      return true
    } catch (error) {
      this.#saveFailed(error)
      return false
    }
  }

  #saveFailed(error: unknown): void {
    this.#log.debug({ error: messageOf(error) }, `cannot save ${USAGE_FILE}`)
  }
}
