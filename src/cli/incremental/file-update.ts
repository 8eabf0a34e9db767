import { closeSync, fstatSync, openSync, readSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { BarterError } from '../../common/errors.ts'
import { draftBeside } from '../../common/system/whole-file.ts'
import { uploadChunkBytes } from '../../defaults/api.ts'
import { openToRead } from './file-blocks.ts'
import { seenOf } from './seen.ts'

/** Takes a file's new content, and writes nothing for as long as that is what the file holds already. */
export class FileUpdate implements Disposable {
  readonly #path: string
  readonly #mode: number | undefined
  readonly #isDryRun: boolean
  readonly #stamp: string | undefined
  #old: number | undefined
  #draft: { path: string; file: number | undefined } | undefined
  #sameBytes = 0
  #differs: boolean

  /** `mayBeSame` if a file of the same size is there. */
  constructor(path: string, { mayBeSame, mode, isDryRun }: { mayBeSame: boolean; mode?: number; isDryRun: boolean }) {
    this.#path = path
    this.#mode = mode
    this.#isDryRun = isDryRun
    try {
      if (mayBeSame) this.#old = openToRead(path)
    } catch {
      // One that cannot be read is replaced.
    }
    this.#stamp = this.#stampOfOld()
    this.#differs = this.#old === undefined
  }

  write(bytes: Uint8Array): void {
    this.#differs ||= !this.#readOld(this.#sameBytes, bytes.length).equals(bytes)
    if (!this.#differs) this.#sameBytes += bytes.length
    else if (!this.#isDryRun) writeFileSync(this.#openDraft(), bytes)
  }

  markDifferent(): void {
    this.#differs = true
  }

  /** Gives whether the content differed. `beforeRename` is called once the new file is whole. */
  finish(beforeRename: () => void): boolean {
    if (!this.#differs || this.#isDryRun) return this.#differs
    closeSync(this.#openDraft())
    const draft = this.#draft as { path: string; file: number | undefined }
    draft.file = undefined
    beforeRename()
    renameSync(draft.path, this.#path)
    this.#draft = undefined
    return true
  }

  [Symbol.dispose](): void {
    for (const file of [this.#old, this.#draft?.file]) if (file !== undefined) closeSync(file)
    if (this.#draft) rmSync(this.#draft.path, { force: true })
    this.#old = this.#draft = undefined
  }

  #readOld(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length)
    return bytes.subarray(0, readSync(this.#old as number, bytes, 0, length, offset))
  }

  /** The draft begins with what was the same, which must still be as it was when it was compared. */
  #openDraft(): number {
    if (this.#draft?.file !== undefined) return this.#draft.file
    const path = draftBeside(this.#path)
    const file = openSync(path, 'wx', this.#mode)
    this.#draft = { path, file }
    for (let offset = 0; offset < this.#sameBytes; offset += uploadChunkBytes) {
      writeFileSync(file, this.#readOld(offset, Math.min(uploadChunkBytes, this.#sameBytes - offset)))
    }
    if (this.#sameBytes > 0 && this.#stampOfOld() !== this.#stamp) {
      throw new BarterError(
        'failed',
        `${this.#path} changed while it was being updated; run this again when it is at rest`,
      )
    }
    return file
  }

  #stampOfOld(): string | undefined {
    return this.#old === undefined ? undefined : seenOf(this.#path, fstatSync(this.#old, { bigint: true })).stamp
  }
}
