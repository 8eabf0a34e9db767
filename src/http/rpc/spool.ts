import { randomUUID } from 'node:crypto'
import { type FileHandle, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { maxHeldReplyBytes } from '../../defaults/api.ts'

/** Output that cannot be sent yet: a little in memory, the rest in a file that has no name. */
export class Spool {
  #pieces: Uint8Array[] = []
  #bytesInMemory = 0
  #file: FileHandle | undefined

  get isEmpty(): boolean {
    return this.#pieces.length === 0 && this.#file === undefined
  }

  async add(piece: Uint8Array | string): Promise<void> {
    const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece
    this.#pieces.push(bytes)
    this.#bytesInMemory += bytes.length
    if (this.#bytesInMemory <= maxHeldReplyBytes) return
    if (this.#file === undefined) {
      const path = join(tmpdir(), `barter-reply-${randomUUID()}`)
      this.#file = await open(path, 'ax+', 0o600)
      await rm(path)
    }
    await this.#file.appendFile(this.#takeMemory())
  }

  /** Gives out all that was added, and is empty after. */
  async *drain(): AsyncGenerator<Uint8Array> {
    if (this.#file) yield* this.#file.createReadStream({ start: 0, autoClose: false })
    yield this.#takeMemory()
    await this.discard()
  }

  async discard(): Promise<void> {
    const file = this.#file
    this.#file = undefined
    this.#pieces = []
    await file?.close()
  }

  #takeMemory(): Buffer {
    const bytes = Buffer.concat(this.#pieces)
    this.#pieces = []
    this.#bytesInMemory = 0
    return bytes
  }
}
