import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { Subtree } from '../common/content/subtree.ts'
import type { Receiver } from '../common/flow/receiver.ts'
import type { Logger } from '../common/logger.ts'
import type { Peer } from './ports.ts'

export interface EngineOptions {
  /** Wire bytes of blocks sent each second, to all peers together. No limit when absent or 0. */
  uploadBytesPerSecond?: number
  /** Wire bytes of blocks fetched each second, from all peers together. No limit when absent or 0. */
  downloadBytesPerSecond?: number
  /** Who may fetch blocks. Anyone else is answered as if the store were empty. */
  allowPeer?: (peer: Peer) => boolean
  logger?: Logger
}

export interface WantOptions {
  signal?: AbortSignal
  /** The block's likely size in bytes, as its parent states it. */
  sizeHint?: number
  /** Lower is needed sooner. Wants without one go in the order they were made. */
  position?: number
  /** @internal The caller will go on to these, so a barter node may send them too. They are stored. */
  subtree?: Subtree
}

/** @internal */
export interface Fetched extends Block {
  /** The blocks of its subtree that came with it. */
  readonly below?: readonly Block[]
}

export interface SessionOptions {
  /** Ends the session and every want in it. */
  signal?: AbortSignal
  /** `any` is for fetches without a reader: each node then picks its own order, rarest first. */
  order?: 'reader' | 'any'
  /** The top of the content, often the only block that is announced. It is the first block wanted by default. */
  root?: CID
}

export interface SessionPeerStatus {
  peer: Peer
  connected: boolean
  asked: number
  haves: number
  dontHaves: number
  timeouts: number
  blocks: number
  bytes: number
  bytesPerSecond: number
}

/** Counts of peers, for one block. */
export interface WaitStatus {
  asked: number
  /** Asked for the block itself, or said HAVE. */
  expected: number
  /** Let a request time out, or refused one after a HAVE. */
  failed: number
  lacking: number
  silent: number
  departed: number
  /** Peers hold the session's content, and have yet to come to this block. */
  queued: boolean
}

export interface SessionStatus {
  wanted: number
  /** The open want that is needed soonest. */
  waitingFor?: CID
  /** What the peers have said of that block. */
  wait?: WaitStatus
  blocks: number
  bytes: number
  peers: SessionPeerStatus[]
  providerSearch: {
    state: 'unavailable' | 'idle' | 'queued' | 'running' | 'done'
    /** Providers that were reached. */
    found: number
    /** The others, by what kept them from it, in words that follow the count. */
    unreached?: { count: number; reason: string }[]
  }
}

/** Related wants, which share what is known of who has the content. */
export interface Session {
  /** Resolves once the block is handed to the store. An abort rejects with an error that says who was asked. */
  getBlock(cid: CID, options?: WantOptions): Promise<Block>
  /** @internal As `getBlock`. The receiver is called from within the engine, and must not call back into it. */
  request(cid: CID, options: WantOptions, receiver: Receiver<Fetched>): void
  /** Yields blocks as they arrive, and fetches only a bounded amount ahead of the consumer. */
  getBlocks(cids: Iterable<CID>, options?: { signal?: AbortSignal }): AsyncIterable<Block>
  status(): SessionStatus
  close(): void
}

export interface LedgerStatus {
  peer: Peer
  bytesSent: number
  bytesReceived: number
  exchanges: number
  wants: number
  queuedBytes: number
  score: number
}

export interface EngineStats {
  blocksReceived: number
  bytesReceived: number
  /** Blocks that nobody wanted when they came; they count as received too. */
  duplicateBlocks: number
  duplicateBytes: number
  blocksSent: number
  bytesSent: number
  messagesReceived: number
  messagesSent: number
  wireBytesReceived: number
  wireBytesSent: number
  /** Blocks that we want now. */
  wanted: number
  /** Bytes of fetched blocks that the store has not finished writing. */
  unstoredBytes: number
}

/** The engine asks the network only: callers look in their own store first. */
export interface Exchange extends Pick<Session, 'getBlock' | 'getBlocks'> {
  newSession(options?: SessionOptions): Session
  /** A block was stored by other means: it goes to the peers and sessions that still want it. */
  blockAdded(block: Block): void
  /** Our open wants, or those of a peer. */
  wantlist(peer?: Peer): CID[]
  peers(): Peer[]
  ledger(peer: Peer): LedgerStatus | undefined
  stats(): EngineStats
  /** @internal Throws if the client's parts disagree. It looks at everything, so it is for tests. */
  checkInvariants(): void
  stop(): void
}
