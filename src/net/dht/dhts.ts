import { hash } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import type { Libp2p, PeerId } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import { isLoopback, isPrivate } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import { type Datastore, Key } from 'interface-datastore'
import { PeriodicTask } from '../../common/flow/periodic-task.ts'
import type { Logger } from '../../common/logger.ts'
import { type RoutingPlan, routingPlan } from '../../config/routing-plan.ts'
import type { Config } from '../../config/schema.ts'
import type { RoutingMethod } from '../../config/sections/routing.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import { RECORD_SWEEP_MS } from '../../defaults/routing.ts'
import { Dht, nameOf } from './dht.ts'
import { RecordStore } from './record-store.ts'
import type { RecordRules } from './values.ts'

export interface DhtsInit {
  libp2p: Libp2p
  config: Config
  isPrivateSwarm: boolean
  datastore: Datastore
  rules: RecordRules | undefined
  offers(key: Uint8Array): Promise<boolean>
  log: Logger
}

/** The public and the LAN DHT, as Kubo runs them: each deals in its own kind of address. With routing off there are none. */
export class Dhts {
  readonly all: Dht[]
  readonly #plan: RoutingPlan
  readonly #init: DhtsInit
  readonly #records: RecordStore
  readonly #joins = new EventEmitter().setMaxListeners(0)
  readonly #refreshes = new Map<string, PeriodicTask>()
  readonly #ends = new AsyncDisposableStack()
  /** The table is of one network, and must not lead back into it once the node has been taken out. */
  readonly #tableKey: Key

  constructor(init: DhtsInit) {
    const { libp2p, config, datastore, rules } = init
    const { LoopbackAddressesOnLanDHT } = config.Routing
    this.#plan = routingPlan(config.Routing)
    this.#init = init
    this.#tableKey = new Key(
      `/routing-table/${hash('sha256', `${init.isPrivateSwarm} ${config.Bootstrap}`).slice(0, 16)}`,
    )
    this.#records = new RecordStore(datastore, {
      self: libp2p.peerId,
      selectors: rules?.selectors ?? {},
      isKnown: (peer) => libp2p.peerStore.has(peerIdFromString(peer)),
    })
    const make = (name: Dht['name'], protocol: string, accepts: (address: Multiaddr) => boolean): Dht[] =>
      this.#plan.modes.has(name)
        ? [new Dht({ ...init, name, protocol, accepts, records: this.#records, onJoined: () => this.#onJoined(name) })]
        : []
    this.all = [
      make('public', '/ipfs/kad/1.0.0', (address) => !isPrivate(address)),
      make(
        'lan',
        '/ipfs/lan/kad/1.0.0',
        (address) => isPrivate(address) && (LoopbackAddressesOnLanDHT || !isLoopback(address)),
      ),
    ].flat()
  }

  usedFor(method: RoutingMethod): Dht[] {
    return this.all.filter(({ name }) => this.#plan.dhtsFor[method].includes(name))
  }

  /** Those that know a server, the public one first. */
  get joined(): Dht[] {
    return this.all.filter(({ table }) => table.hasLive)
  }

  /** Resolves when a DHT next gets its first server. */
  async nextJoin(signal: AbortSignal): Promise<void> {
    await once(this.#joins, 'joined', { signal })
  }

  /** Whether a connection to the peer is of use now. */
  needs(id: PeerId): boolean {
    return this.all.some((dht) => dht.client.rpc.isInUse(id.toString()) || dht.neighbours().has(nameOf(id)))
  }

  /** To be called before the host starts, and whenever its reachability changes. */
  async setPublic(isPublic: boolean): Promise<void> {
    for (const dht of this.all) {
      const mode = this.#plan.modes.get(dht.name)
      await dht.setServing(mode === 'server' || (mode === 'auto' && (dht.name === 'lan' || isPublic)))
    }
  }

  async start(): Promise<void> {
    const { datastore, log } = this.#init
    if (this.all.length === 0) return
    const publicDht = this.all.find(({ name }) => name === 'public')
    for await (const { key, value } of datastore.query({ prefix: '/routing-table/' })) {
      if (key.toString() === this.#tableKey.toString()) publicDht?.restore(value)
      else await datastore.delete(key)
    }
    const save = async (): Promise<void> => {
      if (publicDht?.table.entries.length) await datastore.put(this.#tableKey, publicDht.save())
    }
    this.#ends.defer(() => save().catch(() => {}))
    for (const dht of this.all) {
      const refresh = (signal: AbortSignal): Promise<void> => dht.refresh(signal).then(save)
      const task = this.#ends.use(new PeriodicTask('refresh the routing table', dhtDefaults.refreshMs, refresh, log))
      this.#refreshes.set(dht.name, task)
      if (dht.table.hasLive) void task.run()
    }
    void this.#ends
      .use(new PeriodicTask('expire DHT records', RECORD_SWEEP_MS, (signal) => this.#records.sweep(signal), log))
      .run()
  }

  stop(): Promise<void> {
    return this.#ends.disposeAsync()
  }

  #onJoined(name: string): void {
    this.#joins.emit('joined')
    void this.#refreshes.get(name)?.run()
  }
}
