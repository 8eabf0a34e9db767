import type { AbortOptions, Path } from './common.ts'

/**
 * Whom a pointer is for: a peer id, or any text. Only the first `bits` of its hash count, so that many share one key
 * and a watcher cannot tell them apart: by default 8 of a peer's, and all 256 of a topic's.
 */
export type PointerAddress = ({ peer: string } | { topic: string }) & { bits?: number }

export interface PointerOptions extends AbortOptions {
  /** A short word by which finders pick out the pointers of one application. */
  purpose?: string
}

export interface Pointer {
  id: string
  path: string
  purpose: string
  expiresAt: Date
  /** DHT servers that took its last announcement. */
  servers: number
}

export interface FoundPointer extends Pick<Pointer, 'path' | 'purpose' | 'expiresAt'> {
  /** The peer id of its publisher, which vouches for nothing at the path. */
  provider: string
}

/** A pointer says, under a key that anyone can work out, that there is something at a path. It is not secret. */
export interface PointerApi {
  /** It is announced until it expires or is removed, also after a restart. It does not pin the path. */
  publish(to: PointerAddress, path: Path, options?: PointerOptions & { lifetimeMs?: number }): Promise<Pointer>
  /** Those of publishers that are online, including the ones for others who share the key. */
  find(to: PointerAddress, options?: PointerOptions): AsyncIterable<FoundPointer>
  /** This node's own. */
  ls(options?: AbortOptions): Promise<Pointer[]>
  rm(id: string, options?: AbortOptions): Promise<void>
}

export interface SendMailOptions extends AbortOptions {
  /** Peers that have agreed to hold mail, each an id or an address that ends in one; `Mail.Holders` by default. */
  via?: readonly string[]
  lifetimeMs?: number
}

export interface SentMail {
  /** The same at the sender and the recipient. */
  id: string
  to: string
  size: number
  sentAt: Date
  expiresAt: Date
  /** `expired` may still become `delivered`, if a holder has the receipt. */
  state: 'waiting' | 'delivered' | 'expired' | 'cancelled'
  /** One that has not taken the message has a `problem`, and is offered it again from time to time. */
  holders: { peer: string; isHolding: boolean; problem?: string }[]
}

export interface ReceivedMail {
  id: string
  /** The peer id whose key signed it. */
  from: string
  size: number
  /** As the sender says. */
  sentAt: Date
  receivedAt: Date
}

export interface FetchMailOptions extends AbortOptions {
  /** Go on waiting for mail. What is sent meanwhile comes at once. */
  follow?: boolean
  /** Hears why mail is left waiting, or may have been missed. */
  onWarning?(warning: string): void
}

/** Messages of up to 1,000,000 bytes, sealed to a peer's Ed25519 id and signed by the sender. */
export interface MailApi {
  /**
   * Resolves once the message is on disk and its holders have answered. If one `isHolding`, this node may stop.
   * An abort does not withdraw a message that is on disk by then: see `sent`.
   */
  send(to: string, data: string | Uint8Array, options?: SendMailOptions): Promise<SentMail>
  /** What this node has sent, oldest first. */
  sent(options?: AbortOptions): Promise<SentMail[]>
  /** Withdraws a message that is still waiting. */
  cancel(id: string, options?: AbortOptions): Promise<void>
  /** Brings what is waiting into the inbox, and gives each new message once. It also collects receipts. */
  fetch(options?: FetchMailOptions): AsyncIterable<ReceivedMail>
  /** The inbox, oldest first. A message stays until it is removed, so one that a crash kept you from is here. */
  ls(options?: AbortOptions): Promise<ReceivedMail[]>
  read(id: string, options?: AbortOptions): Promise<Uint8Array>
  rm(id: string, options?: AbortOptions): Promise<void>
}
