import { CID } from 'multiformats/cid'
import { messageOf } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import type { Logger } from '../common/logger.ts'
import { printable } from '../common/text/printable.ts'
import { mailDefaults, mailLinkDefaults } from '../defaults/mail.ts'
import type { Frames } from '../net/frames.ts'
import type { Network } from '../net/types.ts'
import { parseHolder } from './addressing.ts'
import { HoldReply, HoldRequest } from './generated/mail.ts'
import { HOLD_PROTOCOL, NOT_A_HOLDER } from './holder.ts'
import { ask, reach, SMALL_FRAME_BYTES, talk } from './link.ts'
import { type Outbox, stateOf } from './outbox.ts'
import { RECEIPT_BYTES } from './seal.ts'
import type { WaitingMail } from './waiting.ts'

const REFUSAL_CHARACTERS = 200

interface CourierParts {
  network: Network
  outbox: Outbox
  waiting: WaitingMail
  stopping: AbortSignal
  log: Logger
}

interface Schedule {
  dueAt: number
  retryMs: number
  /** One conversation at a time, so that no hand-over can follow its release. */
  turn: Semaphore
  visits: Set<Promise<void>>
}

/** The sender's dealings with holders: hands messages over, asks for their receipts, and releases them at their end. */
export class Courier {
  readonly #parts: CourierParts
  readonly #schedules = new Map<string, Schedule>()

  constructor(parts: CourierParts) {
    this.#parts = parts
  }

  /** Begins the visits that are due. */
  keepUp(): void {
    const holders = this.#holders()
    for (const [holder, { visits }] of this.#schedules) {
      if (!holders.has(holder) && visits.size === 0) this.#schedules.delete(holder)
    }
    for (const holder of holders) {
      const { dueAt, visits } = this.#scheduleOf(holder)
      if (visits.size === 0 && Date.now() >= dueAt) void this.visit(holder)
    }
  }

  visitSoon(holder: string): void {
    this.#scheduleOf(holder).dueAt = 0
  }

  async visitAll(): Promise<void> {
    await Promise.all([...this.#holders()].map((holder) => this.visit(holder)))
  }

  /** About one message, or about all that concern the holder. Never rejects: the outcome is in the outbox. */
  visit(holder: string, id?: string): Promise<void> {
    const schedule = this.#scheduleOf(holder)
    if (id === undefined) schedule.dueAt = Date.now() + mailDefaults.holderVisitMs
    const visit: Promise<void> = this.#converse(holder, schedule, id)
      .catch((error) => this.#noteFailure(holder, schedule, error))
      .catch((error) => this.#parts.log.warn({ reason: messageOf(error) }, 'could not record a visit to a holder'))
      .finally(() => schedule.visits.delete(visit))
    schedule.visits.add(visit)
    return visit
  }

  async settled(): Promise<void> {
    await Promise.all(this.#schedules.values().flatMap(({ visits }) => visits))
  }

  async #converse(holder: string, schedule: Schedule, only: string | undefined): Promise<void> {
    const { network, stopping } = this.#parts
    const peer = parseHolder(holder)
    await reach(network, peer, stopping)
    const to = { peer: peer.id, protocol: HOLD_PROTOCOL, replyBytes: SMALL_FRAME_BYTES }
    await schedule.turn.run(() =>
      talk(network.libp2p, to, stopping, async (frames) => {
        for (const id of this.#messagesAt(holder)) if (id === (only ?? id)) await this.#settle(frames, holder, id)
      }),
    )
    schedule.retryMs = mailLinkDefaults.tickMs
  }

  async #settle(frames: Frames, holder: string, id: string): Promise<void> {
    const { outbox, waiting, stopping } = this.#parts
    const message = outbox.records.get(id)
    if (!message) return
    const cid = CID.parse(message.cid)
    const request = async (fields: Partial<HoldRequest>): Promise<HoldReply> =>
      HoldReply.decode(await ask(frames, HoldRequest.encode({ digest: cid.multihash.digest, ...fields }), stopping))

    const expiresAt = BigInt(message.expiresAt)
    let reply = await request({ size: message.sealedSize, expiresAt })
    const count = Math.floor(reply.receipts.length / RECEIPT_BYTES)
    const receiptAt = (_: unknown, index: number): Uint8Array =>
      reply.receipts.subarray(index * RECEIPT_BYTES, (index + 1) * RECEIPT_BYTES)
    await outbox.takeReceipts(id, Array.from({ length: count }, receiptAt))
    if (stateOf(outbox.records.get(id) ?? message) !== 'waiting') {
      await request({ release: true })
      return outbox.noteHolder(id, holder)
    }
    if (!reply.isHeld && reply.refusal === '') {
      const sealed = await waiting.get(cid)
      if (!sealed) return outbox.noteHolder(id, holder, { isHolding: false, problem: 'the block is no longer here' })
      reply = await request({ sealed, prefix: message.prefix, expiresAt })
    }
    const problem = reply.isHeld ? undefined : printable(reply.refusal.slice(0, REFUSAL_CHARACTERS)) || 'it refused'
    await outbox.noteHolder(id, holder, { isHolding: reply.isHeld, problem })
  }

  async #noteFailure(holder: string, schedule: Schedule, error: unknown): Promise<void> {
    const { outbox, stopping, log } = this.#parts
    if (stopping.aborted) return
    const isNoHolder = error instanceof Error && error.name === 'UnsupportedProtocolError'
    const problem = isNoHolder ? NOT_A_HOLDER : messageOf(error)
    log.debug({ holder, reason: problem }, 'a visit to a holder failed')
    schedule.retryMs = Math.min(2 * schedule.retryMs, mailDefaults.holderVisitMs)
    schedule.dueAt = Date.now() + schedule.retryMs
    for (const id of this.#messagesAt(holder)) {
      const message = outbox.records.get(id)
      const mayHold = !isNoHolder && message?.holders.some(({ peer, isHolding }) => peer === holder && isHolding)
      if (!message || mayHold) continue
      const isOver = isNoHolder && stateOf(message) !== 'waiting'
      await outbox.noteHolder(id, holder, isOver ? undefined : { isHolding: false, problem })
    }
  }

  #messagesAt(holder: string): string[] {
    const records = [...this.#parts.outbox.records]
    return records.filter(([, { holders }]) => holders.some(({ peer }) => peer === holder)).map(([id]) => id)
  }

  #holders(): Set<string> {
    return new Set(this.#parts.outbox.records.values().flatMap(({ holders }) => holders.map(({ peer }) => peer)))
  }

  #scheduleOf(holder: string): Schedule {
    const fresh = { dueAt: 0, retryMs: mailLinkDefaults.tickMs, turn: new Semaphore(1), visits: new Set<never>() }
    const schedule = this.#schedules.get(holder) ?? fresh
    this.#schedules.set(holder, schedule)
    return schedule
  }
}
