import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { Message, ProtocolVersion } from './wire/message.ts'

/** A peer id in its text form. */
export type Peer = string

export interface Timer {
  cancel(): void
}

export interface Clock {
  /** Milliseconds from any fixed point; never goes back. */
  now(): number
  after(delayMs: number, callback: () => void): Timer
  /** Runs when the present turn of the event loop is over, promise callbacks included. */
  atEndOfTurn(callback: () => void): void
}

/** A number in [0, 1). */
export type Random = () => number

/** What the network tells the engine. */
export interface NetworkEvents {
  /** Also called when the version turns out to be another one. */
  connected(peer: Peer, version: ProtocolVersion): void
  disconnected(peer: Peer): void
  /** The peer must be `connected` first. While a returned promise is pending, the network reads no more from that stream. */
  received(peer: Peer, message: Message, wireBytes: number): Promise<void> | undefined
  /** Part of a frame came in: the peer is alive, though its message is not whole yet. */
  receiving(peer: Peer, wireBytes: number): void
  /** The stream to the peer broke, so what was sent on it may not have arrived. */
  streamLost(peer: Peer): void
}

export interface NetworkPort {
  listen(events: NetworkEvents): void
  /** Messages to one peer leave in order. Resolves, with the frame's size, once the stream can take more. */
  send(peer: Peer, message: Message): Promise<number>
  /** Dials a peer that was connected before or was named by a provider search. */
  connect(peer: Peer, signal: AbortSignal): Promise<void>
  /** How much the connection is worth keeping, from 0 to 100. */
  setWorth(peer: Peer, worth: number): void
}

export interface BlocksPort {
  /** The plain size, or undefined when the block is not here. */
  size(cid: CID): Promise<number | undefined>
  /** The verified block, or undefined when it is not here. */
  get(cid: CID): Promise<Block | undefined>
  /** Keeps a fetched block. It can be read from the call on. */
  put(block: Block): Promise<void>
  /** @internal A block's links, each with its `cidKey`, as far as they may be traded. Without this, subtrees are neither sent nor taken. */
  linksOf?(
    block: Block,
  ): Iterable<{ readonly cid: CID; readonly key: string; readonly name: string; readonly size?: number }>
}

export interface ProvidersPort {
  /** Peers said to have the block, not yet dialled. */
  find(cid: CID, signal: AbortSignal): AsyncIterable<Peer>
}

export interface Ports {
  readonly network: NetworkPort
  readonly blocks: BlocksPort
  readonly providers?: ProvidersPort
  readonly clock: Clock
  readonly random: Random
}
