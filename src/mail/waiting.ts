import type { PeerId } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import { Semaphore } from '../common/flow/semaphore.ts'
import { mailKeyOf, prefixOf } from './addressing.ts'
import { MailReply, MailRequest } from './generated/mail.ts'
import { type Service, SMALL_FRAME_BYTES } from './link.ts'
import { rawCid } from './pointers/key.ts'
import { MAIL_PURPOSE, type PointerEntry } from './pointers/pointers.ts'
import { RECEIPT_BYTES } from './seal.ts'
import type { MailBlocks } from './types.ts'

export const MAIL_PROTOCOL = '/barter/mail/1.0.0'

/** One party's interest in a sealed message: this node's as its sender, or that of a peer for whom it is held. */
export interface Claim {
  cid: CID
  owner: string
  prefix: number
  expiresAt: number
  onReceipt(receipt: Uint8Array, from: PeerId): Promise<void>
}

/**
 * The sealed messages that wait here for their recipients. Anyone can copy a sealed message and hand it to a holder,
 * so its block stays until the last claim on it has gone.
 */
export class WaitingMail {
  readonly #blocks: MailBlocks
  readonly #claims = new Map<string, Map<string, Claim & { pointer: PointerEntry }>>()
  readonly #writes = new Semaphore(1)

  constructor(blocks: MailBlocks) {
    this.#blocks = blocks
  }

  add(claim: Claim, sealed: Uint8Array, signal: AbortSignal): Promise<void> {
    return this.#writes.run(async () => {
      await this.#blocks.keep({ cid: claim.cid, bytes: sealed }, signal)
      this.#enter(claim)
    })
  }

  /** After a restart. False if the block is gone. */
  async restore(claim: Claim): Promise<boolean> {
    const isKept = await this.#blocks.stillKeep(claim.cid)
    if (isKept) this.#enter(claim)
    return isKept
  }

  /** Also for a claim that was never entered, whose block may be left from before a crash. */
  remove(cid: CID, owner: string): Promise<void> {
    return this.#writes.run(async () => {
      const claims = this.#claims.get(cid.toString())
      claims?.delete(owner)
      if (claims?.size) return
      this.#claims.delete(cid.toString())
      await this.#blocks.release(cid)
    })
  }

  has(cid: CID, owner: string): boolean {
    return this.#live(cid).some((claim) => claim.owner === owner)
  }

  /** Whether the claim stands and its block is still there. If not, the claim is dropped. */
  confirm(cid: CID, owner: string): Promise<boolean> {
    return this.#writes.run(async () => {
      if (!this.has(cid, owner)) return false
      if (await this.#blocks.stillKeep(cid)) return true
      this.#claims.delete(cid.toString())
      return false
    })
  }

  *pointers(): Generator<PointerEntry> {
    for (const claims of this.#claims.values()) for (const { pointer } of claims.values()) yield pointer
  }

  under(prefix: number): CID[] {
    const claims = this.#claims.values().flatMap((ofBlock) => ofBlock.values())
    return [...claims.filter((claim) => claim.prefix === prefix).map(({ cid }) => cid)]
  }

  async get(cid: CID): Promise<Uint8Array<ArrayBuffer> | undefined> {
    if (this.#live(cid).length === 0) return undefined
    return (await this.#blocks.get(cid)) as Uint8Array<ArrayBuffer> | undefined
  }

  async takeReceipt(cid: CID, receipt: Uint8Array, from: PeerId): Promise<void> {
    if (receipt.length !== RECEIPT_BYTES) return
    for (const claim of this.#live(cid)) if (claim.prefix === prefixOf(from)) await claim.onReceipt(receipt, from)
  }

  service(): Service {
    const answer = async (request: Uint8Array, peer: PeerId): Promise<Uint8Array[]> => {
      const { digest, receipt } = MailRequest.decode(request)
      if (receipt.length === 0) return [MailReply.encode({ sealed: await this.get(rawCid(digest)) })]
      await this.takeReceipt(rawCid(digest), receipt, peer)
      return [MailReply.encode({})]
    }
    return { protocol: MAIL_PROTOCOL, requestBytes: () => SMALL_FRAME_BYTES, answer }
  }

  #live(cid: CID): Claim[] {
    return [...(this.#claims.get(cid.toString())?.values() ?? [])].filter(({ expiresAt }) => expiresAt > Date.now())
  }

  #enter(claim: Claim): void {
    const { cid, prefix, expiresAt, owner } = claim
    const pointer = { key: mailKeyOf(prefix).toString(), path: `/ipfs/${cid}`, purpose: MAIL_PURPOSE, expiresAt }
    const claims = this.#claims.get(cid.toString()) ?? new Map()
    this.#claims.set(cid.toString(), claims.set(owner, { ...claim, pointer }))
  }
}
