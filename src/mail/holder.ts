import { hash, randomInt } from 'node:crypto'
import type { PeerId } from '@libp2p/interface'
import { Key } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { messageOf } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { formatSize } from '../common/text/units.ts'
import { mailDefaults, mailLinkDefaults } from '../defaults/mail.ts'
import { blockOf, messageIdOf, PeerList, PREFIXES } from './addressing.ts'
import { HoldReply, HoldRequest } from './generated/mail.ts'
import { LARGE_FRAME_BYTES, type Service, SMALL_FRAME_BYTES, within } from './link.ts'
import { rawCid } from './pointers/key.ts'
import { RECEIPT_BYTES } from './seal.ts'
import { Table } from './table.ts'
import type { HeldMessage, MailInit } from './types.ts'
import type { Claim, WaitingMail } from './waiting.ts'

export const HOLD_PROTOCOL = '/barter/mail-hold/1.0.0'
export const NOT_A_HOLDER = 'it holds no mail for this peer: see its Mail.HoldFor'

/** A stored receipt follows this much of its giver's hash, so that each peer has one place. */
const GIVER_BYTES = 8
const SLOT_BYTES = GIVER_BYTES + RECEIPT_BYTES

interface Held {
  cid: string
  from: string
  prefix: number
  size: number
  expiresAt: number
  /** False once it has expired, and only its receipts wait for the sender. */
  isKept: boolean
}

const receiptsKey = (id: string): Key => new Key(`/mail/receipts/${id}`)

/**
 * Holds mail for senders who go away. It cannot tell a real receipt from a decoy, or it would know the recipient. So
 * it keeps them all for the sender, and offers a message until the sender releases it or it expires.
 */
export class Holder {
  readonly #init: MailInit
  readonly #waiting: WaitingMail
  readonly #onHeld: (prefix: number) => void
  readonly #senders: PeerList
  readonly #table: Table<Held>
  readonly #writes = new Semaphore(1)

  constructor(init: MailInit, waiting: WaitingMail, onHeld: (prefix: number) => void) {
    this.#init = init
    this.#waiting = waiting
    this.#onHeld = onHeld
    this.#senders = new PeerList(init.settings.HoldFor)
    this.#table = new Table(init.datastore, '/mail/held/')
  }

  get isInUse(): boolean {
    return this.#init.settings.HoldFor.length > 0 || this.#table.records.size > 0
  }

  async load(): Promise<void> {
    await this.#table.load(this.#init.log, ({ expiresAt }) => expiresAt)
    for (const [id, held] of this.#table.records) {
      if (held.expiresAt > Date.now()) await this.#waiting.restore(this.#claimOf(id, held))
    }
  }

  list(): HeldMessage[] {
    return [...this.#table.records.values()]
      .filter(({ cid, from }) => this.#waiting.has(CID.parse(cid), from))
      .map(({ cid, from, size, expiresAt }) => ({
        id: messageIdOf(CID.parse(cid)),
        from,
        size,
        expiresAt: new Date(expiresAt),
      }))
  }

  service(): Service {
    return {
      protocol: HOLD_PROTOCOL,
      requestBytes: (peer) => (this.#senders.admits(peer.toString()) ? LARGE_FRAME_BYTES : SMALL_FRAME_BYTES),
      answer: async (request, peer) => [HoldReply.encode(await this.#answer(HoldRequest.decode(request), `${peer}`))],
    }
  }

  sweep(): Promise<void> {
    return this.#writes.run(async () => {
      for (const [id, held] of this.#table.records) {
        if (held.expiresAt + mailDefaults.receiptGraceMs <= Date.now()) await this.#forget(id)
        else if (held.isKept && held.expiresAt <= Date.now()) await this.#expire(id, held)
      }
    })
  }

  async #answer(request: HoldRequest, from: string): Promise<Partial<HoldReply>> {
    const cid = rawCid(request.digest)
    const id = `${from}/${cid}`
    if (request.release) await this.#writes.run(() => this.#forget(id))
    let refusal = this.#senders.admits(from) ? undefined : NOT_A_HOLDER
    if (request.sealed.length > 0) refusal ??= await this.#writes.run(() => this.#take(id, cid, from, request))
    const isHeld = await this.#waiting.confirm(cid, from)
    if (!isHeld && request.size > 0) {
      refusal ??= this.#objectionTo(id, { from, size: request.size, expiresAt: Number(request.expiresAt) })
    }
    const slots = this.#table.records.has(id) ? await this.#slotsOf(id) : []
    const receipts = Buffer.concat(slots.map((slot) => slot.subarray(GIVER_BYTES)))
    return { isHeld, refusal, receipts }
  }

  /** Returns the reason, if it does not. */
  async #take(id: string, cid: CID, from: string, request: HoldRequest): Promise<string | undefined> {
    const { sealed, prefix } = request
    if (this.#waiting.has(cid, from)) return undefined
    const held = {
      cid: `${cid}`,
      from,
      prefix,
      size: sealed.length,
      expiresAt: Number(request.expiresAt),
      isKept: true,
    }
    const isWellFormed = held.size >= mailDefaults.leastSealedBytes && held.size <= mailDefaults.sealedBytes
    if (!isWellFormed || prefix >= PREFIXES || !blockOf(sealed).cid.equals(cid)) return 'that is no sealed message'
    const refusal = this.#objectionTo(id, held)
    if (refusal) return refusal
    await this.#table.put(id, held)
    try {
      await this.#waiting.add(this.#claimOf(id, held), sealed, within(mailLinkDefaults.connectMs, this.#init.stopping))
    } catch (error) {
      this.#init.log.warn({ from, reason: messageOf(error) }, 'could not hold a message')
      await this.#forget(id)
      return 'it could not store the message'
    }
    this.#onHeld(prefix)
    return undefined
  }

  #objectionTo(id: string, { from, size, expiresAt }: Pick<Held, 'from' | 'size' | 'expiresAt'>): string | undefined {
    const leftMs = expiresAt - Date.now()
    if (leftMs <= 0) return 'by its clock, the message has expired'
    if (leftMs > mailDefaults.longestLifetimeMs + mailDefaults.clockSkewMs) return 'the message would wait too long'
    const others = [...this.#table.records].filter(([other]) => other !== id).map(([, held]) => held)
    const { HoldMax } = this.#init.settings
    const exceeds = (some: Held[], share: number): boolean =>
      some.length >= share * mailDefaults.held ||
      some.reduce((sum, held) => sum + (held.isKept ? held.size : 0), size) > share * HoldMax
    if (exceeds(others, 1)) return `it is full: it holds ${formatSize(HoldMax)} or ${mailDefaults.held} messages`
    const ofSender = others.filter((held) => held.from === from)
    if (!this.#senders.names(from) && exceeds(ofSender, mailDefaults.senderShare)) {
      return "this sender's share of its quota is used up"
    }
    return undefined
  }

  async #expire(id: string, held: Held): Promise<void> {
    if ((await this.#slotsOf(id)).length === 0) return this.#forget(id)
    await this.#waiting.remove(CID.parse(held.cid), held.from)
    await this.#table.put(id, { ...held, isKept: false })
  }

  async #forget(id: string): Promise<void> {
    const held = this.#table.records.get(id)
    if (!held) return
    await this.#waiting.remove(CID.parse(held.cid), held.from)
    const batch = this.#init.datastore.batch()
    batch.delete(receiptsKey(id))
    await this.#table.delete([id], batch)
  }

  async #slotsOf(id: string): Promise<Buffer[]> {
    const { datastore } = this.#init
    if (!(await datastore.has(receiptsKey(id)))) return []
    const stored = Buffer.from(await datastore.get(receiptsKey(id)))
    const slotAt = (_: unknown, index: number): Buffer => stored.subarray(index * SLOT_BYTES, (index + 1) * SLOT_BYTES)
    return Array.from({ length: Math.floor(stored.length / SLOT_BYTES) }, slotAt)
  }

  async #keepReceipt(id: string, receipt: Uint8Array, giver: PeerId): Promise<void> {
    if (!this.#table.records.has(id)) return
    const tag = hash('sha256', `${id} ${giver}`, 'buffer').subarray(0, GIVER_BYTES)
    const slots = await this.#slotsOf(id)
    const slot = Buffer.concat([tag, receipt])
    // A peer's last word counts: a recipient gives a decoy until it has room for the message.
    const own = slots.findIndex((other) => tag.equals(other.subarray(0, GIVER_BYTES)))
    if (slots[own]?.equals(slot)) return
    // By chance, so that a recipient who was crowded out gets back in at its next fetch.
    const free = slots.length < mailDefaults.receipts ? slots.length : randomInt(slots.length)
    slots[own >= 0 ? own : free] = slot
    const batch = this.#init.datastore.batch()
    batch.put(receiptsKey(id), Buffer.concat(slots))
    await batch.commit()
  }

  #claimOf(id: string, { cid, from, prefix, expiresAt }: Held): Claim {
    const onReceipt: Claim['onReceipt'] = (receipt, giver) =>
      this.#writes.run(() => this.#keepReceipt(id, receipt, giver))
    return { cid: CID.parse(cid), owner: from, prefix, expiresAt, onReceipt }
  }
}
