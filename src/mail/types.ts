import type { PrivateKey } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { Config } from '../config/schema.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Pointers, PointersInit } from './pointers/pointers.ts'

/** Where sealed messages wait, safe from collection and the quota. */
export interface MailBlocks {
  /** Durable when it returns. */
  keep(block: Block, signal: AbortSignal): Promise<void>
  /** Makes sure that a block which was kept still is. False if it is gone. */
  stillKeep(cid: CID): Promise<boolean>
  get(cid: CID): Promise<Uint8Array | undefined>
  release(cid: CID): Promise<void>
}

export interface MailInit extends PointersInit {
  settings: Config['Mail']
  privateKey: PrivateKey
  pointers: Pointers
  blocks: MailBlocks
  /** Starts pubsub, unless it runs. Only for a node that is online. */
  topics(): Promise<Topics>
}

export interface ReceivedMessage {
  /** The same at the sender and the recipient. */
  id: string
  /** The peer id whose key signed it. */
  from: string
  size: number
  /** As the sender says. */
  sentAt: Date
  receivedAt: Date
}

export interface HolderStatus {
  /** A peer id, or an address that ends in one. */
  peer: string
  isHolding: boolean
  /** Why it has not taken the message. It is offered again from time to time. */
  problem?: string
}

export interface SentMessage {
  id: string
  to: string
  size: number
  sentAt: Date
  expiresAt: Date
  /** `expired` may still become `delivered`, if a holder has the receipt. */
  state: 'waiting' | 'delivered' | 'expired' | 'cancelled'
  /** Those that have the message, or are yet to get it. */
  holders: HolderStatus[]
}

export interface HeldMessage {
  id: string
  from: string
  /** Sealed and padded. */
  size: number
  expiresAt: Date
}

export interface SendOptions {
  /** Holders, each a peer id or an address that ends in one. By default those of `Mail.Holders`. */
  via?: readonly string[]
  lifetimeMs?: number
  signal: AbortSignal
}

export interface FetchOptions {
  /** Go on until the signal aborts. */
  follow?: boolean
  /** Hears why mail is left waiting, or may have been missed. */
  onWarning?(warning: string): void
  signal: AbortSignal
}
