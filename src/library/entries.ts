import type { Attributes } from '../dag/unixfs/data.ts'
import type { FolderEntry, FolderLink, Stat } from './types/unixfs.ts'

type Described<Type> = Attributes & { type: Type; size: number; target?: string }

function detailsOf<Type>({ type, size, mode, mtime, target }: Described<Type>) {
  const date = mtime && new Date(Number(mtime.secs) * 1000 + Math.floor((mtime.nsecs ?? 0) / 1e6))
  return { type, size, mode, mtime: date, target }
}

export function statOf(found: Described<Stat['type']> & Pick<Stat, 'cid' | 'cumulativeSize'>): Stat {
  return { cid: found.cid, ...detailsOf(found), cumulativeSize: found.cumulativeSize }
}

export function entryOf({ name, cid }: FolderLink, found: Described<Stat['type']> | undefined): FolderEntry {
  return { name, cid, ...(found ? detailsOf(found) : { type: 'other', size: 0 }) }
}
