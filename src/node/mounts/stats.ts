import type { Entry } from '../../dag/unixfs/entry.ts'
import type { FileType } from '../../fuse/inodes.ts'
import type { Stat } from '../../fuse/ports.ts'

export type Facts = Pick<Entry, 'cid' | 'type' | 'size' | 'mode' | 'mtime'>

/** Kubo's, for what stores no mode. */
export const readOnlyModes: Record<FileType, number> = { file: 0o444, directory: 0o555, symlink: 0o777 }
export const writableModes: Record<FileType, number> = { file: 0o644, directory: 0o755, symlink: 0o777 }

/** The name of the extended attribute that holds a CID, as in Kubo. */
export const CID_ATTRIBUTE = 'ipfs.cid'

/** Without set-user-ID and the like, which `cp -a` would carry from a stranger's file to a local one. */
export function statOf(
  { type, size, mode, mtime }: Facts,
  modes: Record<FileType, number>,
  validSeconds: number,
): Stat {
  return { type, size, mtime, mode: mode ? mode & 0o777 : modes[type], validSeconds }
}
