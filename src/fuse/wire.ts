// The messages of Linux's FUSE protocol, version 7.31, as <linux/fuse.h> lays them out.
import { isUtf8 } from 'node:buffer'
import { constants } from 'node:fs'
import { fuseDefaults } from '../defaults/mounts.ts'
import { Refusal } from './errno.ts'
import type { FileType } from './inodes.ts'
import type { FolderItem, Stat, StatChanges } from './ports.ts'

export const opcodes = {
  lookup: 1,
  forget: 2,
  getattr: 3,
  setattr: 4,
  readlink: 5,
  symlink: 6,
  mknod: 8,
  mkdir: 9,
  unlink: 10,
  rmdir: 11,
  rename: 12,
  link: 13,
  open: 14,
  read: 15,
  write: 16,
  statfs: 17,
  release: 18,
  fsync: 20,
  getxattr: 22,
  listxattr: 23,
  flush: 25,
  init: 26,
  opendir: 27,
  readdir: 28,
  releasedir: 29,
  create: 35,
  interrupt: 36,
  batchForget: 42,
  rename2: 45,
} as const

export const openFlags = { keepCache: 1 << 1, noFlush: 1 << 5 } as const
export const MAX_NAME_BYTES = 255
export const MAX_TARGET_BYTES = 4095

const REQUEST_HEAD_BYTES = 40
const PAGE_BYTES = 4096
const typeBits: Record<FileType, number> = {
  file: constants.S_IFREG,
  directory: constants.S_IFDIR,
  symlink: constants.S_IFLNK,
}
const owner = { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0 }

export interface KernelRequest {
  opcode: number
  unique: bigint
  inodeId: number
  thread: number
  body: Buffer
}

export function numberAt(body: Buffer, offset: number): number {
  return Number(body.readBigUInt64LE(offset))
}

/** The body is a copy. */
export function decodeRequest(message: Buffer): KernelRequest {
  return {
    opcode: message.readUInt32LE(4),
    unique: message.readBigUInt64LE(8),
    inodeId: numberAt(message, 16),
    thread: message.readUInt32LE(32),
    body: Buffer.from(message.subarray(REQUEST_HEAD_BYTES)),
  }
}

/** The strings that follow a request's fixed fields. UnixFS has no other names than UTF-8. */
export function stringsAt(body: Buffer, offset: number): [string, string] {
  if (!isUtf8(body.subarray(offset))) throw new Refusal('EILSEQ')
  const [first = '', second = ''] = body.toString('utf8', offset).split('\0')
  return [first, second]
}

export function decodeChanges(body: Buffer): StatChanges {
  const [mode, size, mtime] = [1 << 0, 1 << 3, 1 << 5].map((bit) => (body.readUInt32LE(0) & bit) !== 0)
  return {
    size: size ? numberAt(body, 16) : undefined,
    mode: mode ? body.readUInt32LE(68) & 0o7777 : undefined,
    mtime: mtime ? { secs: body.readBigInt64LE(40), nsecs: body.readUInt32LE(60) } : undefined,
  }
}

/** `status` is an errno, negated, or with no `unique` the kind of a notification. */
export function encodeHead(unique: bigint, status: number, parts: readonly Uint8Array[]): Buffer {
  const head = Buffer.allocUnsafe(16)
  head.writeUInt32LE(parts.reduce((sum, part) => sum + part.length, head.length))
  head.writeInt32LE(status, 4)
  head.writeBigUInt64LE(unique, 8)
  return head
}

/** Reads are not asked for as asynchronous: the kernel would never tell that their reader has been interrupted. */
export function encodeInit(offer: Buffer): Buffer {
  const [bigWrites, parallelLookups, manyPages] = [1 << 5, 1 << 18, 1 << 22]
  const reply = Buffer.alloc(64)
  reply.writeUInt32LE(7, 0)
  reply.writeUInt32LE(31, 4)
  reply.writeUInt32LE(offer.readUInt32LE(8), 8)
  reply.writeUInt32LE(offer.readUInt32LE(12) & (bigWrites | parallelLookups | manyPages), 12)
  reply.writeUInt32LE(fuseDefaults.requestBytes, 20)
  reply.writeUInt16LE(fuseDefaults.requestBytes / PAGE_BYTES, 28)
  return reply
}

function writeStat(reply: Buffer, at: number, id: number, { type, size, mode, mtime, ctime = mtime }: Stat): Buffer {
  reply.writeBigUInt64LE(BigInt(id), at)
  reply.writeBigUInt64LE(BigInt(size), at + 8)
  reply.writeBigUInt64LE(BigInt(Math.ceil(size / 512)), at + 16)
  for (const [index, time] of [mtime, mtime, ctime].entries()) {
    reply.writeBigInt64LE(time?.secs ?? 0n, at + 24 + 8 * index)
    reply.writeUInt32LE(time?.nsecs ?? 0, at + 48 + 4 * index)
  }
  reply.writeUInt32LE(typeBits[type] | mode, at + 60)
  // One link, which for a folder tells `find` that its subfolders are not counted.
  reply.writeUInt32LE(1, at + 64)
  reply.writeUInt32LE(owner.uid, at + 68)
  reply.writeUInt32LE(owner.gid, at + 72)
  reply.writeUInt32LE(fuseDefaults.requestBytes / 8, at + 80)
  return reply
}

export function encodeStat(id: number, stat: Stat): Buffer {
  const reply = Buffer.alloc(104)
  reply.writeUInt32LE(stat.validSeconds, 0)
  return writeStat(reply, 16, id, stat)
}

export function encodeEntry(id: number, stat: Stat): Buffer {
  const reply = Buffer.alloc(128)
  reply.writeBigUInt64LE(BigInt(id), 0)
  reply.writeUInt32LE(stat.validSeconds, 16)
  reply.writeUInt32LE(stat.validSeconds, 24)
  return writeStat(reply, 40, id, stat)
}

export function encodeOpened(handle: number, flags: number): Buffer {
  const reply = Buffer.alloc(16)
  reply.writeBigUInt64LE(BigInt(handle), 0)
  reply.writeUInt32LE(flags, 8)
  return reply
}

/** Of bytes written, or of an extended attribute. */
export function encodeCount(count: number): Buffer {
  const reply = Buffer.alloc(8)
  reply.writeUInt32LE(count)
  return reply
}

export function encodeFolderItem({ name, type }: FolderItem, nextOffset: number): Buffer {
  const unknownInode = 0xffffffff
  const length = Buffer.byteLength(name)
  const item = Buffer.alloc(24 + 8 * Math.ceil(length / 8))
  item.writeUInt32LE(unknownInode, 0)
  item.writeBigUInt64LE(BigInt(nextOffset), 8)
  item.writeUInt32LE(length, 16)
  item.writeUInt32LE(type ? typeBits[type] >> 12 : 0, 20)
  item.write(name, 24)
  return item
}

export function encodeSpace({ totalBytes, freeBytes } = { totalBytes: 0, freeBytes: 0 }): Buffer {
  const reply = Buffer.alloc(80)
  for (const [index, bytes] of [totalBytes, freeBytes, freeBytes].entries())
    reply.writeBigUInt64LE(BigInt(Math.floor(bytes / PAGE_BYTES)), 8 * index)
  reply.writeUInt32LE(PAGE_BYTES, 40)
  reply.writeUInt32LE(MAX_NAME_BYTES, 44)
  reply.writeUInt32LE(PAGE_BYTES, 48)
  return reply
}

/** Linux 6.18 and later take it; earlier ones forget inodes only when they are short of memory. */
export const PRUNE_NOTIFICATION = 9

export function encodePrune(ids: readonly number[]): Buffer {
  const body = Buffer.alloc(16 + 8 * ids.length)
  body.writeUInt32LE(ids.length)
  for (const [index, id] of ids.entries()) body.writeBigUInt64LE(BigInt(id), 16 + 8 * index)
  return body
}
