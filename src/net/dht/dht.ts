import type { IdentifyResult, Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import { bytesKey } from '../../common/content/keys.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import { hasProtocol, ipOf } from '../addresses.ts'
import { DhtMessage } from '../generated/dht.ts'
import { DhtClient } from './client.ts'
import { type Contact, contactOf, messageTypes, toWire } from './contact.ts'
import { keyIn, regionAround, siblingOf } from './keyspace.ts'
import { DhtServer, type ServerParts } from './server.ts'
import { Table } from './table.ts'

export interface DhtInit extends Omit<ServerParts, 'table'> {
  name: 'public' | 'lan'
  protocol: string
  /** Called when a table without a live server gets one. */
  onJoined(): void
}

function rangeOf({ multiaddrs }: PeerInfo): string | undefined {
  const ip = multiaddrs.map(ipOf).find((each) => each !== undefined)
  return ip?.split(/[.:]/, 2).join()
}

/** One DHT. It alone writes its table, from what peers say of themselves and from how they answer. */
export class Dht {
  readonly name: DhtInit['name']
  readonly table: Table
  readonly client: DhtClient
  readonly server: DhtServer
  readonly #init: DhtInit
  readonly #libp2p: Libp2p
  readonly #self: Contact
  #isServing = false
  #refreshedAt: Date | undefined

  constructor(init: DhtInit) {
    this.name = init.name
    this.#init = init
    this.#libp2p = init.libp2p
    this.#self = contactOf(toWire({ id: init.libp2p.peerId, multiaddrs: [] }))
    this.table = new Table(this.#self.position)
    this.server = new DhtServer({ ...init, table: this.table })
    this.client = new DhtClient({
      ...init,
      table: this.table,
      onAnswer: (server) => this.#heard(server),
      onSilence: ({ name }) => this.table.failed(name),
    })
    init.libp2p.addEventListener('peer:identify', ({ detail }) => this.#onIdentify(detail))
  }

  get refreshedAt(): Date | undefined {
    return this.#refreshedAt
  }

  async setServing(isServing: boolean): Promise<void> {
    if (isServing === this.#isServing) return
    this.#isServing = isServing
    const { protocol } = this.#init
    if (!isServing) return this.#libp2p.unhandle(protocol)
    const limits = { maxInboundStreams: dhtDefaults.streams, maxOutboundStreams: 2 * dhtDefaults.streams }
    await this.#libp2p.handle(protocol, (stream, connection) => this.server.serve(stream, connection), limits)
  }

  /** Others learn where this node is from the servers nearest to it, for as long as it stays connected to them. */
  neighbours(): Set<string> {
    return new Set(this.table.closest(this.#self.position).map(({ name }) => name))
  }

  /** Looks up this node and a key in each bucket that has room, and checks on the servers that have long been silent. */
  async refresh(signal: AbortSignal): Promise<void> {
    const { replicas, staleMs, aimBits } = dhtDefaults
    const { table, client } = this
    const stale = table.live.filter(({ heardAt }) => Date.now() - heardAt > staleMs)
    const { servers, radius } = await client.closest(this.#self.id, signal)
    if (servers.length === 0) return
    for (let bucket = 0; bucket <= Math.min(Math.clz32(Math.min(radius, 2 ** 32 - 1)), aimBits - 1); bucket++) {
      if (radius >= 2 ** 32 || table.live.filter((entry) => table.bucketOf(entry) === bucket).length >= replicas)
        continue
      await client.closest(keyIn(siblingOf(regionAround(this.#self.position, bucket + 1))), signal)
    }
    const check = (server: Contact): Promise<unknown> =>
      client.ask(server, { type: messageTypes.findNode, key: server.id }, signal).catch(() => signal.throwIfAborted())
    while (stale.length > 0) await Promise.all(stale.splice(0, dhtDefaults.walkWidth).map(check))
    if (table.live.length >= replicas)
      for (const { name, hasFailed } of table.entries) if (hasFailed) table.remove(name)
    this.#refreshedAt = new Date()
  }

  save(): Uint8Array {
    return DhtMessage.encode({ closer: this.table.hasLive ? this.table.live : this.table.entries })
  }

  restore(saved: Uint8Array): void {
    for (const peer of DhtMessage.decode(saved).closer) this.table.heard(contactOf(peer), undefined, Date.now())
  }

  #onIdentify({ peerId, protocols, listenAddrs }: IdentifyResult): void {
    // A push may leave out what has not changed.
    if (protocols.includes(this.#init.protocol)) this.#heard({ id: peerId, multiaddrs: listenAddrs })
    else if (protocols.length > 0) this.table.remove(nameOf(peerId))
  }

  #heard({ id, multiaddrs }: PeerInfo): void {
    const server = {
      id,
      multiaddrs: multiaddrs.filter((each) => this.#init.accepts(each) && !hasProtocol(each, 'p2p-circuit')),
    }
    if (server.multiaddrs.length === 0) return
    const hadLive = this.table.hasLive
    this.table.heard(contactOf(toWire(server)), this.name === 'public' ? rangeOf(server) : undefined, Date.now())
    if (!hadLive && this.table.hasLive) this.#init.onJoined()
  }
}

export function nameOf(id: PeerId): string {
  return bytesKey(id.toMultihash().bytes)
}
