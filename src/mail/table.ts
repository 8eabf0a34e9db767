import { type Batch, type Datastore, Key } from 'interface-datastore'
import type { Logger } from '../common/logger.ts'

/** JSON records under one prefix of the datastore, all in memory too. Its owner bounds it, and writes in turn. */
export class Table<Value> {
  readonly #datastore: Datastore
  readonly #prefix: string
  readonly #records = new Map<string, Value>()

  constructor(datastore: Datastore, prefix: string) {
    this.#datastore = datastore
    this.#prefix = prefix
  }

  /** Oldest first by `timeOf`, as are those that are put later. A record that cannot be read is left on disk. */
  async load(log: Logger, timeOf: (value: Value) => number): Promise<void> {
    const loaded: { id: string; value: Value; time: number }[] = []
    for await (const { key, value: bytes } of this.#datastore.query({ prefix: this.#prefix })) {
      try {
        const value: Value = JSON.parse(Buffer.from(bytes).toString())
        loaded.push({ id: key.toString().slice(this.#prefix.length), value, time: timeOf(value) })
      } catch {
        log.warn({ key: key.toString() }, 'skipped a damaged record')
      }
    }
    for (const { id, value } of loaded.sort((a, b) => a.time - b.time)) this.#records.set(id, value)
  }

  get records(): ReadonlyMap<string, Value> {
    return this.#records
  }

  /** On disk when it returns, and at one stroke with what is already in `batch`. */
  async put(id: string, value: Value, batch: Batch = this.#datastore.batch()): Promise<void> {
    this.stage(id, value, batch)
    await batch.commit()
    this.#records.set(id, value)
  }

  /** For a batch that another table commits. Returns what to call once it has. */
  stage(id: string, value: Value, batch: Batch): () => void {
    batch.put(this.#keyOf(id), Buffer.from(JSON.stringify(value)))
    return () => void this.#records.set(id, value)
  }

  async delete(ids: readonly string[], batch: Batch = this.#datastore.batch()): Promise<void> {
    if (ids.length === 0) return
    for (const id of ids) batch.delete(this.#keyOf(id))
    await batch.commit()
    for (const id of ids) this.#records.delete(id)
  }

  #keyOf(id: string): Key {
    return new Key(this.#prefix + id)
  }
}
