import type { Connection, Libp2p, PeerId, PeerInfo, PrivateKey } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import type { Datastore } from 'interface-datastore'
import type { ServiceFactoryMap } from 'libp2p'
import type { CID } from 'multiformats/cid'
import type { BlocksPort } from '../bitswap/ports.ts'
import type { Exchange } from '../bitswap/types.ts'
import type { LoggerFactory } from '../common/logger.ts'
import type { Config } from '../config/schema.ts'
import type { AddressSet } from './addresses.ts'
import type { KeySource } from './announce/key-source.ts'
import type { Dht } from './dht/dht.ts'
import type { RecordRules } from './dht/values.ts'
import type { Reachability } from './nat/reachability.ts'

export interface NetworkInit {
  config: Config
  privateKey: PrivateKey
  /** Where `swarm.key` is looked for. */
  repoPath: string
  datastore: Datastore
  logs: LoggerFactory
  blocks: BlocksPort
  keySource: KeySource
  /** Further libp2p services, such as pubsub. */
  services?: ServiceFactoryMap
  records?: RecordRules
}

export interface AnnouncerStatus {
  strategy: string
  state: 'off' | 'waiting for a peer' | 'waiting for an address' | 'working' | 'idle'
  since: Date
  intervalMs: number
  /** Keys and DAGs that wait. */
  queued: number
  /** Keys in the sweeps under way. */
  sending: number
  /** Keys that a server has read, and the records and regions that this took. */
  announced: number
  records: number
  regions: number
  /** Tries that reached no server. */
  failed: number
  /** Keys in the last cycle. */
  cycleKeys: number
  renewing: boolean
  lastRenewal?: Date
  nextRenewal?: Date
}

/** Tells the DHT what this node holds. The two notices return at once and never throw. */
export interface Announcer {
  /** An add or a pin was answered. Unless `atOnce`, the root waits its turn among the other blocks. */
  rootAdded(root: CID, pin: false | 'recursive' | 'direct', atOnce?: boolean): void
  /** A block is new in the store, from whatever source. */
  blockAdded(cid: CID): void
  /** Has a stored block announced, whatever the strategy. */
  enqueue(root: CID, options: { recursive: boolean }): Promise<void>
  /** Begins a cycle now, and resolves at its end. */
  renew(signal: AbortSignal): Promise<void>
  /** Empties the queue and says how many entries it held. */
  clear(): Promise<number>
  status(): AnnouncerStatus
}

/** Both DHTs and the delegated routers, as one. */
export interface Routing {
  /** Whether any DHT peer is known. */
  hasPeers(): boolean
  findProviders(cid: CID, signal: AbortSignal): AsyncIterable<PeerInfo>
  findPeer(peer: PeerId, signal: AbortSignal): Promise<PeerInfo>
  closestPeers(key: Uint8Array, signal: AbortSignal): Promise<PeerInfo[]>
  /** Resolves with the number of peers that have read the record. */
  provide(cid: CID, signal: AbortSignal): Promise<number>
  /** Resolves with the number of peers that took the record. */
  putRecord(key: Uint8Array, value: Uint8Array, signal: AbortSignal): Promise<number>
  /** Yields each valid record as its answer comes in, so that the caller decides when it has enough. */
  getRecords(key: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array>
}

/** Peers that are kept connected. */
export interface Peering {
  add(peer: PeerInfo): void
  remove(peer: PeerId): void
  list(): PeerInfo[]
}

export interface Traffic {
  bytesIn: number
  bytesOut: number
  bytesInPerSecond: number
  bytesOutPerSecond: number
}

export interface Network {
  readonly libp2p: Libp2p
  readonly exchange: Exchange
  readonly routing: Routing
  readonly announcer: Announcer
  readonly peering: Peering
  readonly dhts: readonly Dht[]
  readonly reachability: Reachability
  /** Ranges that are neither dialled nor accepted. */
  readonly filters: AddressSet
  /** The URLs of the delegated routers in use. */
  readonly routers: readonly string[]
  /** With no addresses, the known ones are tried and then routing. Resolves once the peer's protocols are known. */
  connect(peer: PeerInfo, signal: AbortSignal): Promise<Connection>
  /** The time of one round trip, in milliseconds. */
  ping(peer: PeerId, signal: AbortSignal): Promise<number>
  /** Where the node listens, which need not be what it announces (`libp2p.getMultiaddrs()`). */
  listenAddresses(): Multiaddr[]
  /** Bytes on all streams, or on those of one connected peer or one protocol. */
  traffic(of?: { peer: string } | { protocol: string }): Traffic
  stop(): Promise<void>
}
