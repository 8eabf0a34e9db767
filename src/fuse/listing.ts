import { addAbortListener } from 'node:events'
import type { FolderItem } from './ports.ts'
import { encodeFolderItem, MAX_NAME_BYTES } from './wire.ts'

type Lister = (signal: AbortSignal) => AsyncIterable<FolderItem> | Iterable<FolderItem>

/** One name of another kind would fail the whole listing, or lead a program out of the folder. */
function isUsable({ name }: FolderItem): boolean {
  return !/^\.{0,2}$|[/\0]/.test(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES
}

async function* itemsOf(list: Lister, signal: AbortSignal): AsyncGenerator<FolderItem> {
  for (const name of ['.', '..']) yield { name, type: 'directory' }
  for await (const item of list(signal)) if (isUsable(item)) yield item
}

/** An open folder. It is read as the kernel asks, so one of any size takes little memory. */
export class Listing {
  readonly #list: Lister
  #pass: { items: AsyncGenerator<FolderItem>; ending: AbortController } | undefined
  /** Encoded items from `#start` on. The kernel asks again for those that its caller had no room for. */
  #held: Buffer[] = []
  #start = 0

  constructor(list: Lister) {
    this.#list = list
  }

  /** The items from an offset on, in at most `size` bytes. The kernel asks for one batch at a time. */
  async read(offset: number, size: number, signal: AbortSignal): Promise<Buffer[]> {
    if (offset === 0 || offset < this.#start) this.close()
    const { items, ending } = this.#pass ?? this.#begin()
    using _listener = addAbortListener(signal, () => ending.abort(signal.reason))
    try {
      const batch: Buffer[] = []
      for (let room = size; ; ) {
        this.#start += this.#held.splice(0, offset - this.#start).length
        const item = this.#held[batch.length]
        if (item) {
          room -= item.length
          if (room < 0) return [Buffer.concat(batch)]
          batch.push(item)
        } else {
          const next = await items.next()
          if (next.done) return [Buffer.concat(batch)]
          this.#held.push(encodeFolderItem(next.value, this.#start + this.#held.length + 1))
        }
      }
    } catch (error) {
      this.close()
      throw error
    } finally {
      if (signal.aborted) this.close()
    }
  }

  close(): void {
    this.#pass?.ending.abort()
    this.#pass?.items.return(undefined).catch(() => {})
    this.#pass = undefined
    this.#held = []
    this.#start = 0
  }

  #begin(): { items: AsyncGenerator<FolderItem>; ending: AbortController } {
    const ending = new AbortController()
    this.#pass = { items: itemsOf(this.#list, ending.signal), ending }
    return this.#pass
  }
}
