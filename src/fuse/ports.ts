import type { FileType, Inode } from './inodes.ts'

export interface Time {
  secs: bigint
  nsecs?: number
}

export interface Stat {
  type: FileType
  size: number
  /** Permission bits. */
  mode: number
  mtime?: Time
  /** In place of `mtime`, as the time of the last change of any kind. */
  ctime?: Time
  /** How long the kernel may remember this. */
  validSeconds: number
}

export interface FolderItem {
  name: string
  type?: FileType
}

export interface OpenFile {
  /** Fewer bytes than were asked for only at the file's end. */
  read(offset: number, size: number, signal: AbortSignal): Promise<Uint8Array[]>
  /** For a write that `appends`, `offset` is only where the kernel last saw the file end. */
  write?(offset: number, bytes: Uint8Array, appends: boolean, signal: AbortSignal): Promise<void>
  /** Puts what was written on disk: at `fsync`, and at each `close`. */
  sync?(signal: AbortSignal): Promise<void>
  close(): void
}

export interface StatChanges {
  size?: number
  mode?: number
  mtime?: Time
}

export type NewEntry = { type: 'file' | 'directory'; mode: number } | { type: 'symlink'; target: string }

/** Whoever removes or renames tells the inode, at the moment when that takes effect. */
export interface Changes {
  create(inode: Inode, entry: NewEntry, signal: AbortSignal): Promise<void>
  remove(inode: Inode, only: 'file' | 'empty-folder', signal: AbortSignal): Promise<void>
  rename(inode: Inode, folder: Inode, name: string, replaces: boolean, signal: AbortSignal): Promise<void>
  change(inode: Inode, changes: StatChanges, signal: AbortSignal): Promise<void>
}

/** What a mount shows. A refusal is an error whose `code` is the errno's name. */
export interface FileSystem {
  /** For an inode that is new, this is the look-up of its name. */
  stat(inode: Inode, signal: AbortSignal): Promise<Stat>
  list(folder: Inode, signal: AbortSignal): AsyncIterable<FolderItem> | Iterable<FolderItem>
  readLink(inode: Inode, signal: AbortSignal): Promise<string>
  open?(inode: Inode, signal: AbortSignal): Promise<OpenFile>
  /** Extended attributes, each with the way to get its value. */
  attributes?: Record<string, (inode: Inode, signal: AbortSignal) => Promise<string>>
  space?(): Promise<{ totalBytes: number; freeBytes: number }>
  /** Without them, the mount is read-only and its files are taken never to change. */
  changes?: Changes
  close?(): Promise<void>
}
