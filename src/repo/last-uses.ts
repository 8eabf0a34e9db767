import { CID } from 'multiformats/cid'
import { decode } from 'multiformats/hashes/digest'
import { codecCodes } from '../dag/codecs.ts'
import { MAX_UNWRITTEN_USES, REMOVALS_AT_ONCE } from '../defaults/repo.ts'
import type { BlockStore } from '../store/types.ts'

export function cidOfHashKey(key: string): CID {
  return CID.createV1(codecCodes.raw, decode(Buffer.from(key, 'latin1')))
}

/** Keeps each block's last use as its file's time, which needs no index. A block read often is written rarely. */
export class LastUses {
  readonly #store: BlockStore
  #unwritten = new Map<string, number>()
  #writing: Promise<void> | undefined

  constructor(store: BlockStore) {
    this.#store = store
  }

  record(key: string): void {
    if (this.#unwritten.size < MAX_UNWRITTEN_USES) this.#unwritten.set(key, Date.now())
    if (this.#unwritten.size >= MAX_UNWRITTEN_USES / 2 && !this.#writing) void this.write()
  }

  async write(): Promise<void> {
    while (this.#writing) await this.#writing
    const uses = this.#unwritten.entries()
    this.#unwritten = new Map()
    const writeSome = async (): Promise<void> => {
      // A time that cannot be written only makes a block look older than it is.
      for (const [key, time] of uses) await this.#store.touch(cidOfHashKey(key), time).catch(() => {})
    }
    this.#writing = Promise.all(Array.from({ length: REMOVALS_AT_ONCE }, writeSome)).then(() => {
      this.#writing = undefined
    })
    await this.#writing
  }
}
