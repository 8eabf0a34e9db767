import { stat } from 'node:fs/promises'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import type { Denylist } from './denylist.ts'
import { denylistsIn } from './folders.ts'
import { readDenylist } from './read.ts'

export interface LoadedList {
  path: string
  rules: Denylist
}

interface Known {
  /** The file's state when it was last read, well or not. */
  stamp: string
  size: number
  /** From the last time that it was read well. */
  rules: Denylist | undefined
  /** A state that was seen once, and is believed when it is seen again. */
  unsettled?: string
}

const GONE = 'gone'
const UNREAD = 'unread'

/**
 * Keeps the lists in step with their files. A list that cannot be read keeps its earlier rules, and one that has
 * shrunk or gone does so for one more look, since it may be in the middle of being saved.
 */
export class Loader {
  readonly #folders: string[]
  readonly #log: Logger
  readonly #known = new Map<string, Known>()

  constructor(folders: string[], log: Logger) {
    this.#folders = folders
    this.#log = log
  }

  /** Those that override come last. */
  get lists(): LoadedList[] {
    const rank = (path: string): number => this.#folders.findLastIndex((folder) => path.startsWith(folder))
    return [...this.#known]
      .flatMap(([path, { rules }]) => (rules ? { path, rules } : []))
      .sort((a, b) => rank(a.path) - rank(b.path) || (a.path < b.path ? -1 : 1))
  }

  /** Gives whether `lists` has changed, and the faults that are new. Must not run twice at once. */
  async refresh(signal: AbortSignal): Promise<{ changed: boolean; faults: BarterError[] }> {
    const found = await Promise.all(this.#folders.map(denylistsIn)).catch((cause: unknown) => {
      throw new BarterError('failed', `cannot list the denylists: ${messageOf(cause)}`, { cause })
    })
    const paths = new Set(found.flat())
    const faults: BarterError[] = []
    let changed = false
    for (const path of paths) {
      try {
        if (await this.#update(path, signal)) changed = true
      } catch (cause) {
        signal.throwIfAborted()
        faults.push(new BarterError('bad-input', `cannot use the denylist ${path}: ${messageOf(cause)}`, { cause }))
      }
    }
    for (const [path, known] of this.#known) {
      if (paths.has(path) || !hasSettled(known, GONE)) continue
      this.#known.delete(path)
      this.#log.info({ file: path }, 'a denylist is gone')
      changed = true
    }
    return { changed, faults }
  }

  async #update(path: string, signal: AbortSignal): Promise<boolean> {
    const stats = await stat(path).catch(() => undefined)
    const stamp = stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : ''
    const size = stats?.size ?? 0
    const known = this.#known.get(path)
    if (known?.stamp === stamp || (known && size < known.size && !hasSettled(known, stamp))) return false
    const next = { stamp, size, rules: known?.rules }
    this.#known.set(path, next)
    if (stats && !stats.isFile()) throw new Error('it is not a file')
    try {
      next.rules = await readDenylist(path, this.#log, signal)
    } catch (error) {
      // Want of file handles or memory passes without a change to the file.
      if (/^E(MFILE|NFILE|NOMEM|IO|AGAIN)$/.test(codeOf(error) ?? '')) next.stamp = UNREAD
      throw error
    }
    this.#log.info({ file: path, rules: next.rules.ruleCount }, 'a denylist was read')
    return true
  }
}

function hasSettled(known: Known, stamp: string): boolean {
  const wasSeen = known.unsettled === stamp
  known.unsettled = stamp
  return wasSeen
}
