import { EventEmitter } from 'node:events'
import { LRUCache } from 'lru-cache'
import { messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { IpnsName } from './ipns-name.ts'
import type { RecordChannels } from './ports.ts'
import { verifyRecord } from './record.ts'
import type { RecordStore } from './record-store.ts'

/** IPNS over pubsub. Emits a name's text whenever a peer supplies its current record. */
export class NameUpdates extends EventEmitter<Record<string, []>> {
  readonly #channels: RecordChannels
  readonly #store: RecordStore
  readonly #log: Logger
  readonly #subscriptions = new LRUCache<string, { name: IpnsName; leave(): void }>({
    max: nameDefaults.subscribedNames,
    dispose: ({ leave }) => leave(),
  })

  constructor(channels: RecordChannels, store: RecordStore, log: Logger) {
    super()
    this.setMaxListeners(0)
    this.#channels = channels
    this.#store = store
    this.#log = log
  }

  subscribe(name: IpnsName): void {
    if (this.#subscriptions.get(name.toString())) return
    const leaveTopic = this.#channels.join(name.routingKey, {
      receive: (bytes) => this.#receive(name, bytes),
      current: async () => (await this.#store.current(name))?.bytes,
    })
    const repeats = setInterval(() => this.#sendCurrent(name), nameDefaults.rebroadcastMs).unref()
    const leave = (): void => {
      clearInterval(repeats)
      leaveTopic()
    }
    this.#subscriptions.set(name.toString(), { name, leave })
  }

  /** Sends the name's current record to the peers that subscribe to it. */
  broadcast(name: IpnsName): Promise<void> {
    this.subscribe(name)
    return this.#sendCurrent(name)
  }

  subscribed(): IpnsName[] {
    return Array.from(this.#subscriptions.values(), ({ name }) => name)
  }

  /** Returns false if there was no subscription. */
  cancel(name: IpnsName): boolean {
    return this.#subscriptions.delete(name.toString())
  }

  stop(): void {
    this.#subscriptions.clear()
  }

  async #sendCurrent(name: IpnsName): Promise<void> {
    try {
      const record = await this.#store.current(name)
      if (record) await this.#channels.send(name.routingKey, record.bytes)
    } catch (error) {
      this.#log.warn({ name: name.toString(), error: messageOf(error) }, 'could not send a record over pubsub')
    }
  }

  async #receive(name: IpnsName, bytes: Uint8Array): Promise<'current' | 'old' | 'invalid'> {
    const record = await verifyRecord(name.routingKey, bytes).catch(() => undefined)
    if (!record) return 'invalid'
    if (!(await this.#store.offer(name, record))) return 'old'
    this.emit(name.toString())
    return 'current'
  }
}
