import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { Level } from 'level'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { syncPath } from '../common/system/sync-path.ts'
import { DATABASE_OPEN_FILES, DATABASE_WRITE_BUFFER_BYTES, LISTING_PAGE_RECORDS } from '../defaults/repo.ts'
import { layoutOf } from './layout.ts'
import { isDiskFull, releaseReserve } from './reserve.ts'

export type Change = { type: 'put'; key: string; value: Uint8Array } | { type: 'del'; key: string }

/**
 * The repo's LevelDB. After one failed write LevelDB either refuses all others or appends them to a torn log, where
 * they are lost at the next start. So it is reopened then, and whoever comes meanwhile waits.
 */
export class Database {
  readonly #repoPath: string
  readonly #level: Level<string, Uint8Array>
  #needsOpening = true
  #opening: Promise<void> | undefined
  #failures = 0
  #closed = false

  private constructor(repoPath: string) {
    this.#repoPath = repoPath
    this.#level = new Level(layoutOf(repoPath).datastore, {
      valueEncoding: 'view',
      maxOpenFiles: DATABASE_OPEN_FILES,
      writeBufferSize: DATABASE_WRITE_BUFFER_BYTES,
    })
  }

  static async open(repoPath: string): Promise<Database> {
    const database = new Database(repoPath)
    await database.#ready()
    return database
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    while (this.#needsOpening) await this.#ready()
    return this.#level.get(key)
  }

  async getMany(keys: string[]): Promise<(Uint8Array | undefined)[]> {
    while (this.#needsOpening) await this.#ready()
    return this.#level.getMany(keys)
  }

  /** The records under a prefix as they are at one moment. It fails if the database is reopened meanwhile. */
  async *snapshot(prefix: string): AsyncGenerator<[key: string, value: Uint8Array]> {
    while (this.#needsOpening) await this.#ready()
    yield* this.#level.iterator({ gte: prefix, lt: `${prefix}\u{10ffff}` })
  }

  /** Applies all of the changes or none. With `sync` they are on disk when it returns. */
  async write(changes: Change[], { sync }: { sync: boolean }): Promise<void> {
    for (let retried = false; ; ) {
      while (this.#needsOpening) await this.#ready()
      const failuresBefore = this.#failures
      try {
        await this.#level.batch(changes, { sync })
        if (this.#failures === failuresBefore) return
      } catch (error) {
        this.#failures++
        this.#needsOpening = true
        if (retried || !isDiskFull(error)) throw this.#explain('write', error)
        retried = true
        await releaseReserve(this.#repoPath)
      }
    }
  }

  /** Makes earlier writes durable. A synced write does not, if LevelDB has begun a new log in between. */
  async flush(): Promise<void> {
    const folder = this.#level.location
    for (const name of await readdir(folder)) {
      if (!name.endsWith('.log')) continue
      // A log is deleted only when its records are in a synced table.
      await syncPath(join(folder, name)).catch((error: unknown) => {
        if (codeOf(error) !== 'ENOENT') throw this.#explain('sync', error)
      })
    }
  }

  /** The records whose keys start with `prefix`, in order. Those that are there throughout are all seen. */
  async *entries(prefix: string): AsyncGenerator<[key: string, value: Uint8Array]> {
    let from: { gte: string } | { gt: string } = { gte: prefix }
    for (;;) {
      while (this.#needsOpening) await this.#ready()
      // An iterator a page, so that a slow reader holds no files and outlives a reopening.
      const range = { ...from, lt: `${prefix}\u{10ffff}`, limit: LISTING_PAGE_RECORDS }
      const page: [string, Uint8Array][] = await this.#level.iterator(range).all()
      yield* page
      const last = page[LISTING_PAGE_RECORDS - 1]
      if (!last) return
      from = { gt: last[0] }
    }
  }

  async fileBytes(): Promise<number> {
    const folder = this.#level.location
    let bytes = 0
    // Compaction may delete a file between the listing and the look at it.
    for (const name of await readdir(folder))
      bytes += (await stat(join(folder, name)).catch(() => undefined))?.size ?? 0
    return bytes
  }

  async close(): Promise<void> {
    this.#closed = true
    await this.#opening?.catch(() => {})
    this.#needsOpening = true
    await this.#level.close()
  }

  #ready(): Promise<void> {
    if (this.#closed) return Promise.reject(new BarterError('failed', 'the repo is closed'))
    this.#opening ??= this.#reopen().finally(() => {
      this.#opening = undefined
    })
    return this.#opening
  }

  async #reopen(): Promise<void> {
    try {
      await this.#level.close()
      await this.#level.open().catch(async (error: unknown) => {
        if (!isDiskFull(error)) throw error
        await releaseReserve(this.#repoPath)
        await this.#level.open()
      })
      this.#needsOpening = false
    } catch (error) {
      throw this.#explain('open', (error as Error).cause ?? error)
    }
  }

  #explain(action: string, cause: unknown): BarterError {
    const subject = `cannot ${action} the datastore at ${this.#level.location}`
    return isDiskFull(cause)
      ? new BarterError('no-space', `${subject}: the disk is full`, { cause })
      : new BarterError('failed', `${subject}: ${messageOf(cause)}`, { cause })
  }
}
