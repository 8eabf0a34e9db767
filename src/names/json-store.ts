import { type Datastore, Key } from 'interface-datastore'

/** JSON values in the datastore under one prefix, by any text. A change is on disk when it returns. */
export class JsonStore<Value> {
  readonly #datastore: Datastore
  readonly #prefix: string

  constructor(datastore: Datastore, name: string) {
    this.#datastore = datastore
    this.#prefix = `/names/${name}/`
  }

  async get(id: string): Promise<Value | undefined> {
    const key = this.#keyOf(id)
    return (await this.#datastore.has(key)) ? decode(await this.#datastore.get(key)) : undefined
  }

  async *entries(): AsyncGenerator<[id: string, value: Value]> {
    for await (const { key, value } of this.#datastore.query({ prefix: this.#prefix })) {
      yield [decodeURIComponent(key.toString().slice(this.#prefix.length)), decode(value)]
    }
  }

  async put(id: string, value: Value): Promise<void> {
    const batch = this.#datastore.batch()
    batch.put(this.#keyOf(id), encode(value))
    await batch.commit()
  }

  /** For what a power cut may take: spares the wait for the disk. */
  async putUnsynced(id: string, value: Value): Promise<void> {
    await this.#datastore.put(this.#keyOf(id), encode(value))
  }

  async delete(id: string): Promise<void> {
    const batch = this.#datastore.batch()
    batch.delete(this.#keyOf(id))
    await batch.commit()
  }

  #keyOf(id: string): Key {
    return new Key(this.#prefix + encodeURIComponent(id))
  }
}

function encode(value: unknown): Uint8Array {
  return Buffer.from(JSON.stringify(value))
}

function decode<Value>(bytes: Uint8Array): Value {
  return JSON.parse(Buffer.from(bytes).toString())
}
