import { BaseDatastore } from 'datastore-core/base'
import { type Batch, Key, type KeyQuery, type Pair, type Query } from 'interface-datastore'
import { NotFoundError } from 'interface-store'
import type { Change, Database } from './database.ts'
import type { PinWriter } from './integrity/pin-writer.ts'
import { isSoleRecord } from './integrity/sole-records.ts'

interface Abortable {
  signal?: AbortSignal
}

/** The database as libp2p and the other layers know it. A batch is atomic and durable; a single write is not synced. */
export class RepoDatastore extends BaseDatastore {
  readonly #database: Database
  readonly #sealed: PinWriter

  constructor(database: Database, sealed: PinWriter) {
    super()
    this.#database = database
    this.#sealed = sealed
  }

  override async put(key: Key, value: Uint8Array): Promise<Key> {
    await this.#database.write([{ type: 'put', key: key.toString(), value }], { sync: false })
    return key
  }

  override async get(key: Key): Promise<Uint8Array> {
    const value = await this.#database.get(key.toString())
    if (!value) throw new NotFoundError()
    return value
  }

  override async has(key: Key): Promise<boolean> {
    return (await this.#database.get(key.toString())) !== undefined
  }

  override async delete(key: Key): Promise<void> {
    await this.#database.write([{ type: 'del', key: key.toString() }], { sync: false })
  }

  override batch(): Batch {
    const changes: Change[] = []
    return {
      put: (key, value) => void changes.push({ type: 'put', key: key.toString(), value }),
      delete: (key) => void changes.push({ type: 'del', key: key.toString() }),
      commit: () => this.#commit(changes.splice(0)),
    }
  }

  /** What cannot be had again moves the seal on, so that a datastore without it shows as older than the blocks. */
  #commit(changes: Change[]): Promise<void> {
    const isSole = changes.some(({ type, key }) => type === 'put' && isSoleRecord(key))
    return isSole ? this.#sealed.write(changes) : this.#database.write(changes, { sync: true })
  }

  override async *_all(query: Query | KeyQuery, options?: Abortable): AsyncGenerator<Pair> {
    for await (const [key, value] of this.#database.entries(query.prefix ?? '')) {
      options?.signal?.throwIfAborted()
      yield { key: new Key(key, false), value }
    }
  }

  override async *_allKeys(query: KeyQuery, options?: Abortable): AsyncGenerator<Key> {
    for await (const { key } of this._all(query, options)) yield key
  }
}
