// What a scan sees of local files, and how it tells that they are as they were.
import type { BigIntStats } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError } from '../../common/errors.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'

export type Kind = 'file' | 'directory' | 'symlink' | 'special'

export interface Seen {
  /** Where it is on this machine. */
  readonly source: string
  readonly kind: Kind
  readonly size: number
  readonly inode: bigint
  /** Changes with the entry, though not with what a folder holds. */
  readonly stamp: string
  /** From this time on, a further change is sure to alter the stamp. */
  readonly settlesAt: number
  readonly children: Map<string, Seen>
}

/** An entry as it was when it had this CID. An empty stamp vouches for nothing. */
export interface Remembered {
  name: string
  stamp: string
  /** By `cidKey`, which unlike a CID's text costs nothing to make. */
  key?: string
  children?: Remembered[]
}

const NO_CHILDREN = new Map<string, Seen>()

export function kindOf(stats: BigIntStats): Kind {
  if (stats.isFile()) return 'file'
  if (stats.isDirectory()) return 'directory'
  return stats.isSymbolicLink() ? 'symlink' : 'special'
}

/** When the file system's clock has moved on from a time that it gave. */
export function tickEndOf(timeNs: bigint, { ctimeNs }: BigIntStats): number {
  return Number(timeNs / 1_000_000n) + (ctimeNs % 1_000_000_000n === 0n ? defaults.coarseTickMs : defaults.tickMs)
}

export function seenOf(source: string, stats: BigIntStats): Seen {
  const { ino: inode, mode, mtimeNs, ctimeNs } = stats
  const kind = kindOf(stats)
  const size = Number(stats.size)
  // A folder is compared by its entries, so no tick can hide a change of it.
  if (kind === 'directory')
    return { source, kind, size, inode, stamp: `${mode} ${mtimeNs}`, settlesAt: 0, children: new Map() }
  const stamp = `${mode} ${mtimeNs} ${ctimeNs} ${inode} ${size}`
  const settlesAt = tickEndOf(ctimeNs, stats)
  return { source, kind, size, inode, stamp, settlesAt, children: NO_CHILDREN }
}

/** Counts a scan's entries, and learns when the last of them settles. */
export class Census {
  #entries = 0
  #waitUntil = 0

  /** Gives whether it is time to let other work run. */
  count({ source, settlesAt }: Seen): boolean {
    if (++this.#entries > defaults.entries) {
      throw new BarterError('limit', `the tree has more than ${defaults.entries} entries, at ${source}`)
    }
    if (settlesAt > this.#waitUntil && settlesAt <= Date.now() + defaults.tickMs) this.#waitUntil = settlesAt
    return this.#entries % defaults.entriesPerTurn === 0
  }

  /** Waits out a tick that has just begun. Gives the stamp by which an entry that is read from now on may be remembered. */
  async settle(signal: AbortSignal): Promise<(seen: Seen) => string> {
    while (Date.now() <= this.#waitUntil) await sleep(this.#waitUntil - Date.now() + 1, undefined, { signal })
    const now = Date.now()
    return ({ stamp, settlesAt }) => (settlesAt < now ? stamp : '')
  }
}

const verdicts = new WeakMap<Remembered, boolean>()

/** Whether an entry and all below it are as remembered, with nothing added. */
export function isAsRemembered(seen: Seen | undefined, remembered: Remembered | undefined): boolean {
  if (seen === undefined || seen.stamp !== remembered?.stamp) return false
  const { children } = remembered
  if (children === undefined) return seen.kind !== 'directory'
  const verdict =
    verdicts.get(remembered) ??
    (children.length === seen.children.size &&
      children.every((child) => isAsRemembered(seen.children.get(child.name), child)))
  verdicts.set(remembered, verdict)
  return verdict
}

export function byName(entries: readonly Remembered[] = []): Map<string, Remembered> {
  return new Map(entries.map((entry) => [entry.name, entry]))
}
