import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { type FileLayer, realFiles } from '../../src/store/file-layer.ts'

function systemError(code: string, text: string) {
  return Object.assign(new Error(`${code}: ${text}`), { code })
}

/** The real disk, without the wait of a sync. */
class TestDisk implements FileLayer {
  /** Called before every operation; it may throw, to make that one fail. */
  before: (operation: keyof FileLayer, path: string) => void = () => {}

  protected admit(operation: keyof FileLayer, path: string) {
    this.before(operation, path)
  }

  private run<Name extends keyof FileLayer>(name: Name, ...args: Parameters<FileLayer[Name]>) {
    this.admit(name, args[0])
    return (realFiles[name] as (...args: unknown[]) => unknown)(...args) as ReturnType<FileLayer[Name]>
  }

  stat(path: string) {
    return this.run('stat', path)
  }
  read(path: string, length: number) {
    return this.run('read', path, length)
  }
  list(folder: string) {
    return this.run('list', folder)
  }
  write(path: string, bytes: Uint8Array) {
    this.run('write', path, bytes)
  }
  touch(path: string, timeMs: number) {
    this.run('touch', path, timeMs)
  }
  rename(from: string, to: string) {
    this.run('rename', from, to)
  }
  remove(path: string) {
    this.run('remove', path)
  }
  makeFolder(path: string) {
    this.run('makeFolder', path)
  }
  removeFolder(path: string) {
    this.run('removeFolder', path)
  }
  async sync(path: string) {
    this.admit('sync', path)
    fs.statSync(path)
    await new Promise(setImmediate)
  }
}

/** A disk with `freeBytes` left. As on a real one, a write that does not fit leaves a part of the file. */
export class FullDisk extends TestDisk {
  freeBytes = Number.POSITIVE_INFINITY

  override write(path: string, bytes: Uint8Array) {
    const part = bytes.subarray(0, Math.max(0, Math.min(bytes.length, this.freeBytes)))
    super.write(path, part)
    this.freeBytes -= part.length
    if (part.length < bytes.length) throw systemError('ENOSPC', 'no space left on device, write')
  }

  override remove(path: string) {
    const size = fs.statSync(path).size
    super.remove(path)
    this.freeBytes += size
  }

  override makeFolder(path: string) {
    if (this.freeBytes <= 0 && !fs.existsSync(path)) throw systemError('ENOSPC', 'no space left on device, mkdir')
    super.makeFolder(path)
  }
}

/**
 * A disk that loses what was not synced. A file's content lasts once the file is synced; a new name, of a file or a
 * folder, once the folder that holds it is. Removals always last, which is the worse case for a store.
 */
export class PowerCutDisk extends TestDisk {
  readonly #unsyncedContent = new Set<string>()
  readonly #unsyncedNames = new Set<string>()
  /** What a name held for good before a rename that is not synced yet replaced it. */
  readonly #replaced = new Map<string, Buffer>()
  #isOff = false

  get isOff() {
    return this.#isOff
  }

  protected override admit(operation: keyof FileLayer, path: string) {
    super.admit(operation, path)
    if (this.#isOff) throw systemError('EROFS', 'the power is off')
  }

  override write(path: string, bytes: Uint8Array) {
    const isNew = !fs.existsSync(path)
    super.write(path, bytes)
    if (isNew) this.#unsyncedNames.add(path)
    this.#unsyncedContent.add(path)
  }

  override rename(from: string, to: string) {
    const isDurable = fs.existsSync(to) && !this.#unsyncedNames.has(to) && !this.#unsyncedContent.has(to)
    const old = isDurable ? fs.readFileSync(to) : undefined
    super.rename(from, to)
    if (old) this.#replaced.set(to, old)
    if (this.#unsyncedContent.delete(from)) this.#unsyncedContent.add(to)
    else this.#unsyncedContent.delete(to)
    this.#unsyncedNames.add(to)
  }

  override remove(path: string) {
    super.remove(path)
    this.#replaced.delete(path)
  }

  override makeFolder(path: string) {
    const made: string[] = []
    for (let folder = path; !fs.existsSync(folder); folder = dirname(folder)) made.push(folder)
    super.makeFolder(path)
    for (const folder of made) this.#unsyncedNames.add(folder)
  }

  override async sync(path: string) {
    const names = this.list(path).map((name) => join(path, name))
    await super.sync(path)
    if (this.#isOff) throw systemError('EROFS', 'the power is off')
    this.#unsyncedContent.delete(path)
    for (const name of names) {
      this.#unsyncedNames.delete(name)
      this.#replaced.delete(name)
    }
  }

  /**
   * Empties the files that were not synced, and takes back the names that were not, except those that `survives`
   * picks. From then on every operation fails: open the store again with another disk.
   */
  cutPower(survives: (path: string) => boolean = () => false) {
    if (this.#isOff) return
    this.#isOff = true
    for (const path of this.#unsyncedContent) if (fs.existsSync(path)) fs.truncateSync(path)
    for (const path of this.#unsyncedNames) {
      if (survives(path)) continue
      const old = this.#replaced.get(path)
      if (old && fs.existsSync(dirname(path))) fs.writeFileSync(path, old)
      else fs.rmSync(path, { recursive: true, force: true })
    }
  }
}
