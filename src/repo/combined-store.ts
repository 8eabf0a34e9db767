import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'
import { codecCodes } from '../dag/codecs.ts'
import type { FileOrigin } from '../dag/ports.ts'
import type { Filestore, Reference } from '../store/filestore.ts'
import type { BlockStore } from '../store/types.ts'

/** The store and the filestore as one collection of blocks. Nothing here counts as a use of a block. */
export class CombinedStore {
  readonly #store: BlockStore
  readonly #filestore: Filestore
  /** False while the filestore is known to be empty, which spares most nodes its look-ups. */
  #hasReferences: boolean
  /** LevelDB may reorder writes that overlap, so a new reference waits for the removal of an old one. */
  readonly #unreferencing = new Map<string, Promise<unknown>>()

  private constructor(store: BlockStore, filestore: Filestore, hasReferences: boolean) {
    this.#store = store
    this.#filestore = filestore
    this.#hasReferences = hasReferences
  }

  static async open(store: BlockStore, filestore: Filestore): Promise<CombinedStore> {
    for await (const _ of filestore.cids()) return new CombinedStore(store, filestore, true)
    return new CombinedStore(store, filestore, false)
  }

  async get(cid: CID): Promise<Block | undefined> {
    return (await this.#store.get(cid)) ?? (this.#hasReferences ? this.#filestore.get(cid) : undefined)
  }

  async size(cid: CID): Promise<number | undefined> {
    return (await this.#store.size(cid)) ?? (this.#hasReferences ? this.#filestore.size(cid) : undefined)
  }

  /** Whether a file outside the repo holds the block, unchanged. */
  async isReferenced(cid: CID): Promise<boolean> {
    if (!this.#hasReferences || cid.code !== codecCodes.raw) return false
    await this.#unreferencing.get(hashKey(cid))
    return (await this.#filestore.get(cid)) !== undefined
  }

  async reference(block: Block, origin: FileOrigin): Promise<void> {
    await this.#unreferencing.get(hashKey(block.cid))
    this.#hasReferences = true
    await this.#filestore.put(block, origin)
  }

  adopt(reference: Reference): Promise<void> {
    this.#hasReferences = true
    return this.#filestore.adopt(reference)
  }

  /** Begins at the call, ahead of any later write of the block. False if the block was not here. */
  async remove(cid: CID): Promise<boolean> {
    const [freed, unreferenced] = await Promise.all([
      this.#store.remove(cid),
      this.#hasReferences && this.#unreference(cid),
    ])
    return freed !== undefined || unreferenced
  }

  async *cids(signal?: AbortSignal): AsyncGenerator<CID> {
    yield* this.#store.cids(signal)
    for await (const cid of this.#filestore.cids(signal)) {
      if ((await this.#store.size(cid)) === undefined) yield cid
    }
  }

  async #unreference(cid: CID): Promise<boolean> {
    const key = hashKey(cid)
    const removal = Promise.resolve(this.#unreferencing.get(key)).then(async () => {
      const found = await this.#filestore.has(cid)
      if (found) await this.#filestore.remove(cid)
      return found
    })
    const settled = removal.catch(() => {})
    this.#unreferencing.set(key, settled)
    await settled
    if (this.#unreferencing.get(key) === settled) this.#unreferencing.delete(key)
    return removal
  }
}
