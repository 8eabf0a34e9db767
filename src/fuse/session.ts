import { constants } from 'node:fs'
import { Refusal } from './errno.ts'
import type { Inode, InodeTable } from './inodes.ts'
import { Listing } from './listing.ts'
import type { Changes, FileSystem, NewEntry, OpenFile } from './ports.ts'
import * as wire from './wire.ts'

const { opcodes, numberAt, stringsAt } = wire
const RENAME_NOREPLACE = 1

function refuse(code: Refusal['code']): never {
  throw new Refusal(code)
}

function checkedName(name: string): string {
  return Buffer.byteLength(name) > wire.MAX_NAME_BYTES ? refuse('ENAMETOOLONG') : name
}

/** With no room, the caller asks for the length. */
function sized(value: string, room: number): Buffer[] {
  const bytes = Buffer.from(value)
  if (room === 0) return [wire.encodeCount(bytes.length)]
  return bytes.length > room ? refuse('ERANGE') : [bytes]
}

/** Answers the kernel's requests from a file system, and keeps what the kernel has open. */
export class Session {
  readonly #system: FileSystem
  readonly #inodes: InodeTable
  readonly #files = new Map<number, OpenFile>()
  readonly #listings = new Map<number, Listing>()
  #lastHandle = 0

  constructor(system: FileSystem, inodes: InodeTable) {
    this.#system = system
    this.#inodes = inodes
  }

  async answer(request: wire.KernelRequest, signal: AbortSignal): Promise<readonly Uint8Array[] | undefined> {
    const { opcode, inodeId, body } = request
    switch (opcode) {
      case opcodes.init:
        return [wire.encodeInit(body)]
      case opcodes.statfs:
        return [wire.encodeSpace(await this.#system.space?.())]
      case opcodes.forget:
        return void this.#inodes.forget(inodeId, numberAt(body, 0))
      case opcodes.batchForget:
        for (let at = 8; at < body.length; at += 16) this.#inodes.forget(numberAt(body, at), numberAt(body, at + 8))
        return undefined
      case opcodes.read:
        return this.#file(body).read(numberAt(body, 8), body.readUInt32LE(16), signal)
      case opcodes.write: {
        const appends = (body.readUInt32LE(32) & constants.O_APPEND) !== 0
        await this.#file(body).write?.(numberAt(body, 8), body.subarray(40), appends, signal)
        return [wire.encodeCount(body.length - 40)]
      }
      case opcodes.flush:
      case opcodes.fsync:
        await this.#file(body).sync?.(signal)
        return []
      case opcodes.readdir: {
        const listing = this.#listings.get(numberAt(body, 0)) ?? refuse('EBADF')
        return listing.read(numberAt(body, 8), body.readUInt32LE(16), signal)
      }
      case opcodes.release:
      case opcodes.releasedir:
        this.#release(numberAt(body, 0))
        return []
      default:
        return this.#read(this.#inodes.get(inodeId), request, signal)
    }
  }

  close(): void {
    for (const handle of [...this.#files.keys(), ...this.#listings.keys()]) this.#release(handle)
  }

  async #read(inode: Inode, request: wire.KernelRequest, signal: AbortSignal): Promise<Buffer[]> {
    const { opcode, body } = request
    const system = this.#system
    switch (opcode) {
      case opcodes.lookup:
        return [await this.#lookUp(inode, stringsAt(body, 0)[0], signal)]
      case opcodes.getattr:
        return [await this.#stat(inode, signal)]
      case opcodes.readlink: {
        const target = Buffer.from(await system.readLink(inode, signal))
        return target.length > wire.MAX_TARGET_BYTES ? refuse('ENAMETOOLONG') : [target]
      }
      case opcodes.open:
        return [await this.#open(inode, body.readUInt32LE(0), signal)]
      case opcodes.opendir:
        this.#listings.set(++this.#lastHandle, new Listing((ending) => system.list(inode, ending)))
        return [wire.encodeOpened(this.#lastHandle, 0)]
      case opcodes.getxattr: {
        const [name] = stringsAt(body, 8)
        const get = Object.entries(system.attributes ?? {}).find(([known]) => known === name)?.[1] ?? refuse('ENODATA')
        return sized(await get(inode, signal), body.readUInt32LE(0))
      }
      case opcodes.listxattr:
        return sized(
          Object.keys(system.attributes ?? {}).reduce((all, name) => `${all}${name}\0`, ''),
          body.readUInt32LE(0),
        )
      default:
        // The kernel itself refuses changes to a read-only mount.
        return this.#change(system.changes ?? refuse('ENOSYS'), inode, request, signal)
    }
  }

  async #change(
    changes: Changes,
    inode: Inode,
    { opcode, body }: wire.KernelRequest,
    signal: AbortSignal,
  ): Promise<Buffer[]> {
    const create = async (name: string, entry: NewEntry): Promise<Buffer> => {
      const made = this.#inodes.fresh(inode, checkedName(name))
      await changes.create(made, entry, signal)
      return this.#lookUp(inode, name, signal, made)
    }
    const permissionsAt = (offset: number): number => body.readUInt32LE(offset) & 0o7777
    switch (opcode) {
      case opcodes.setattr:
        await changes.change(inode, wire.decodeChanges(body), signal)
        return [await this.#stat(inode, signal)]
      case opcodes.create: {
        const entry = await create(stringsAt(body, 16)[0], { type: 'file', mode: permissionsAt(4) })
        return [entry, await this.#open(this.#inodes.get(numberAt(entry, 0)), constants.O_RDWR, signal)]
      }
      case opcodes.mkdir:
        return [await create(stringsAt(body, 8)[0], { type: 'directory', mode: permissionsAt(0) })]
      case opcodes.symlink: {
        const [name, target] = stringsAt(body, 0)
        return [await create(name, { type: 'symlink', target })]
      }
      case opcodes.unlink:
      case opcodes.rmdir:
        await changes.remove(
          this.#inodes.at(inode, stringsAt(body, 0)[0]),
          opcode === opcodes.rmdir ? 'empty-folder' : 'file',
          signal,
        )
        return []
      case opcodes.rename:
      case opcodes.rename2: {
        const [flags, namesAt] = opcode === opcodes.rename ? [0, 8] : [body.readUInt32LE(8), 16]
        if (flags > RENAME_NOREPLACE) refuse('EINVAL')
        const [from, to] = stringsAt(body, namesAt)
        const folder = this.#inodes.get(numberAt(body, 0))
        await changes.rename(this.#inodes.at(inode, from), folder, checkedName(to), flags === 0, signal)
        return []
      }
      case opcodes.link:
      case opcodes.mknod:
        return refuse('EPERM')
      default:
        return refuse('ENOSYS')
    }
  }

  async #lookUp(
    folder: Inode,
    name: string,
    signal: AbortSignal,
    inode = this.#inodes.at(folder, name),
  ): Promise<Buffer> {
    const stat = await this.#system.stat(inode, signal)
    if (this.#inodes.hasOtherType(inode, stat.type))
      return this.#lookUp(folder, name, signal, this.#inodes.fresh(folder, name))
    // It may have been forgotten, renamed or removed meanwhile.
    if (inode.parent !== folder || inode.name !== name) return this.#lookUp(folder, name, signal)
    this.#inodes.remember(folder, name, inode, stat.type)
    return wire.encodeEntry(inode.id, stat)
  }

  async #stat(inode: Inode, signal: AbortSignal): Promise<Buffer> {
    const stat = await this.#system.stat(inode, signal)
    return this.#inodes.hasOtherType(inode, stat.type) ? refuse('ESTALE') : wire.encodeStat(inode.id, stat)
  }

  async #open(inode: Inode, flags: number, signal: AbortSignal): Promise<Buffer> {
    const writes = (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0
    const file = (await this.#system.open?.(inode, signal)) ?? refuse('EACCES')
    this.#files.set(++this.#lastHandle, file)
    const { keepCache, noFlush } = wire.openFlags
    return wire.encodeOpened(this.#lastHandle, (this.#system.changes ? 0 : keepCache) | (writes ? 0 : noFlush))
  }

  #file(body: Buffer): OpenFile {
    return this.#files.get(numberAt(body, 0)) ?? refuse('EBADF')
  }

  #release(handle: number): void {
    for (const open of [this.#files, this.#listings]) {
      open.get(handle)?.close()
      open.delete(handle)
    }
  }
}
