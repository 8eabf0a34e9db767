// Acts on the findings of a comparison: the only part of `get --update` that changes files.
import {
  type BigIntStats,
  chmodSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
} from 'node:fs'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError, codeOf } from '../../common/errors.ts'
import { ExactTimes } from '../../common/system/extract/exact-times.ts'
import { OWNER_ALL, TAKEN_MODE } from '../../common/system/extract/modes.ts'
import { checkPlainName } from '../../common/system/extract/plain-name.ts'
import { aboutPath, onPath } from '../../common/system/system-error.ts'
import { DRAFT_PREFIX, replaceWith } from '../../common/system/whole-file.ts'
import { decimalTime } from '../../dag/unixfs/data.ts'
import type { Entry } from '../../dag/unixfs/entry.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'
import { mtimeOf } from '../upload/local-tree.ts'
import type { Finding, Place, Policy } from './comparison.ts'
import { FileUpdate } from './file-update.ts'
import { kindOf, type Remembered, type Seen, seenOf, tickEndOf } from './seen.ts'

export type Change = 'add' | 'change' | 'delete'

export interface UpdateParts extends Policy {
  target: string
  /** For an entry that was compared and left as it is. */
  stampOf(seen: Seen): string
  onChange(change: Change, path: string): void
  onRefusal(message: string): void
}

interface Open {
  place: Place
  entry: Entry
  source: string
  record: Remembered
  /** Of a folder: the names that the tree has in it. */
  names: Set<string>
  /** The permissions that it had, and keeps unless the tree states others. */
  oldMode?: number
  file?: FileUpdate
}

const KINDS = {
  file: 'a file',
  directory: 'a folder',
  symlink: 'a symlink',
  special: 'a device, pipe or closed folder',
}

const look = (path: string): BigIntStats | undefined => lstatSync(path, { bigint: true, throwIfNoEntry: false })

/** Opens read-only folders on the way, as an earlier `get` may have made them so. */
function remove({ source, kind, children }: Seen): void {
  if (kind === 'directory') {
    const mode = Number(look(source)?.mode ?? OWNER_ALL)
    if (~mode & OWNER_ALL) chmodSync(source, mode | OWNER_ALL)
    for (const child of children.values()) if (isStillThere(child)) remove(child)
  }
  rmSync(source, { recursive: true, force: true })
}

function isStillThere({ source, inode, kind }: Seen): boolean {
  const stats = look(source)
  return stats?.ino === inode && (kind === 'special' || kindOf(stats) === kind)
}

export class TreeUpdate implements Disposable {
  top: Remembered | undefined
  readonly #parts: UpdateParts
  readonly #open: Open[] = []
  /** Each after those inside it. They get their modes and times last, since a removal alters the time. */
  readonly #folders: Open[] = []
  readonly #folderInodes = new Set<bigint>()
  readonly #times = new ExactTimes()

  constructor(parts: UpdateParts) {
    this.#parts = parts
  }

  async take(finding: Finding): Promise<void> {
    const open = this.#open.at(-1)
    const source = 'place' in finding ? this.#sourceOf(finding.place) : (open?.source ?? '')
    try {
      if (finding.type === 'content') open?.file?.write(finding.bytes)
      else if (finding.type === 'other content') open?.file?.markDifferent()
      else if (finding.type === 'begin') this.#begin(finding.place, finding.entry, source)
      else if (finding.type === 'end') await this.#end(open as Open)
      else if (finding.type === 'same') this.#record(finding.place.remembered as Remembered)
      else this.#refuse(finding.place, finding.entry, source)
    } catch (error) {
      throw aboutPath('write', source, error)
    }
  }

  /** Removals come only now, when the new tree is whole and no file is needed for its blocks any more. */
  finish(): void {
    const { deletes, isDryRun } = this.#parts
    for (const { place, names } of this.#folders) {
      for (const [name, extra] of place.seen?.children ?? []) {
        const isDraft = name.startsWith(DRAFT_PREFIX) && extra.kind !== 'directory'
        // Where names ignore case, the entry may be one of the tree's under another spelling.
        if (names.has(name) || !(deletes || isDraft) || this.#folderInodes.has(extra.inode) || !isStillThere(extra))
          continue
        if (!isDraft) this.#reportRemoval(extra, place.path ? `${place.path}/${name}` : name)
        if (!isDryRun) onPath('remove', extra.source, () => remove(extra))
      }
    }
    if (isDryRun) return
    for (const folder of this.#folders) this.#closeFolder(folder)
    this.#times.finish()
    for (const { record, source } of this.#folders.splice(0))
      record.stamp = seenOf(source, look(source) as BigIntStats).stamp
  }

  [Symbol.dispose](): void {
    for (const { file } of this.#open) file?.[Symbol.dispose]()
    if (this.#parts.isDryRun) return
    for (const { entry, source, oldMode } of [...this.#folders, ...this.#open.toReversed()]) {
      if (entry.type === 'directory' && oldMode !== undefined && ~oldMode & OWNER_ALL) chmodSync(source, oldMode)
    }
  }

  /** Nothing is written through a symlink: an entry lies directly in a folder that was made or checked, and not yet left. */
  #sourceOf({ name }: Place): string {
    const folder = this.#open.at(-1)
    if (folder === undefined) return this.#parts.target
    checkPlainName(name)
    if (folder.names.has(name)) throw new BarterError('bad-input', `the tree has ${folder.source}/${name} twice`)
    folder.names.add(name)
    return `${folder.source}/${name}`
  }

  #record(record: Remembered): void {
    const folder = this.#open.at(-1)
    if (folder) folder.record.children?.push(record)
    else this.top = record
  }

  #refuse({ name, seen, depth }: Place, entry: Entry, source: string): void {
    let advice = 'move it away'
    if (depth > 0 && seen?.kind !== 'special') advice += ', or add --delete'
    if (depth === 0 && seen?.kind === 'symlink') advice += `, or name it as ${source}/ to write where it leads`
    this.#parts.onRefusal(
      `${source} is ${KINDS[seen?.kind ?? 'special']}, where the tree has ${KINDS[entry.type]}; ${advice}`,
    )
    this.#record({ name, stamp: '' })
  }

  #begin(place: Place, entry: Entry, source: string): void {
    const { isDryRun } = this.#parts
    const isSameKind = place.seen?.kind === entry.type
    const stats = isSameKind ? look(source) : undefined
    const oldMode = stats && kindOf(stats) === entry.type ? Number(stats.mode) & 0o7777 : undefined
    const record = {
      name: place.name,
      stamp: '',
      key: cidKey(entry.cid),
      children: entry.type === 'directory' ? [] : undefined,
    }
    const open: Open = { place, entry, source, record, names: new Set(), oldMode }
    this.#record(record)
    this.#open.push(open)
    if (entry.type === 'file') {
      const mayBeSame = isSameKind && Number(stats?.size) === entry.size
      open.file = new FileUpdate(source, { mayBeSame, isDryRun, mode: (entry.mode ?? oldMode ?? 0o666) & 0o777 })
    } else if (entry.type === 'directory' && oldMode === undefined) {
      this.#clearWay(open)
      this.#parts.onChange('add', `${place.path || '.'}/`)
      if (!isDryRun) mkdirSync(source, { recursive: place.depth === 0 })
    } else if (entry.type === 'directory' && stats) {
      this.#folderInodes.add(stats.ino)
      if (!isDryRun && ~Number(stats.mode) & OWNER_ALL) chmodSync(source, Number(stats.mode) | OWNER_ALL)
    }
  }

  /** Removes what is there if it is of another kind. The comparison has made sure that it may go. */
  #clearWay({ place: { seen, path }, entry }: Open): void {
    if (seen === undefined || seen.kind === entry.type) return
    this.#reportRemoval(seen, path)
    if (!this.#parts.isDryRun) remove(seen)
  }

  #reportRemoval({ kind, children }: Seen, path: string): void {
    for (const [name, child] of children) this.#reportRemoval(child, `${path}/${name}`)
    this.#parts.onChange('delete', kind === 'directory' ? `${path}/` : path)
  }

  async #end(open: Open): Promise<void> {
    const { place, entry, source, record } = open
    const { isDryRun } = this.#parts
    if (entry.type === 'directory') {
      this.#folders.push(this.#open.pop() as Open)
      return
    }
    const isNew = place.seen?.kind !== entry.type
    let isRewritten = true
    if (entry.type === 'file') {
      using file = open.file as FileUpdate
      isRewritten = file.finish(() => this.#clearWay(open))
    } else if (!isNew && readlinkSync(source) === entry.target) {
      isRewritten = false
    } else if (!isDryRun) {
      await replaceWith(source, (draft) => {
        symlinkSync(entry.target, draft)
        this.#clearWay(open)
      })
    }
    this.#open.pop()
    if (isDryRun) this.#clearWay(open)
    const isChanged = isRewritten || !hasAttributes(look(source), entry)
    if (isChanged) this.#parts.onChange(isNew ? 'add' : 'change', place.path || place.name)
    if (!isChanged) record.stamp = this.#parts.stampOf(place.seen as Seen)
    else if (!isDryRun) record.stamp = this.#stamp(open, isRewritten)
  }

  /** Gives an entry its attributes. Its time is set back past the clock's tick, so that any later write shows. */
  #stamp({ source, entry, oldMode }: Open, isRewritten: boolean): string {
    const mode = entry.mode ?? oldMode
    if (entry.type === 'file' && mode !== undefined) chmodSync(source, mode & TAKEN_MODE)
    const justBefore = new Date(Date.now() - 2 * defaults.tickMs)
    if (entry.mtime) this.#times.set(source, decimalTime(entry.mtime))
    else if (isRewritten) lutimesSync(source, justBefore, justBefore)
    const stats = look(source)
    return stats && tickEndOf(stats.mtimeNs, stats) < Date.now() ? seenOf(source, stats).stamp : ''
  }

  #closeFolder({ source, entry, oldMode }: Open): void {
    try {
      if (entry.mtime) this.#times.set(source, decimalTime(entry.mtime))
      if (entry.mode !== undefined) chmodSync(source, entry.mode & TAKEN_MODE)
      else if (oldMode !== undefined && ~oldMode & OWNER_ALL) chmodSync(source, oldMode)
    } catch (error) {
      // A folder that was there before may belong to somebody else.
      if (codeOf(error) !== 'EPERM') throw aboutPath('write', source, error)
    }
  }
}

function hasAttributes(stats: BigIntStats | undefined, { type, mode, mtime }: Entry): boolean {
  if (stats === undefined) return false
  const hasMode = mode === undefined || type === 'symlink' || (Number(stats.mode) & 0o7777) === (mode & TAKEN_MODE)
  return hasMode && (mtime === undefined || decimalTime(mtime) === decimalTime(mtimeOf(stats)))
}
