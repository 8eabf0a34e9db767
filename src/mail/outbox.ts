import { timingSafeEqual } from 'node:crypto'
import type { PeerId } from '@libp2p/interface'
import { CID } from 'multiformats/cid'
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { mailDefaults } from '../defaults/mail.ts'
import { blockOf, messageIdOf, prefixOf } from './addressing.ts'
import { type Contents, seal } from './seal.ts'
import { Table } from './table.ts'
import type { HolderStatus, MailInit, SentMessage } from './types.ts'
import type { Claim, WaitingMail } from './waiting.ts'

const OWNER = 'self'

export interface Outgoing extends Omit<SentMessage, 'id' | 'sentAt' | 'expiresAt'> {
  cid: string
  prefix: number
  sealedSize: number
  sentAt: number
  expiresAt: number
  /** What the recipient will answer, in hex. */
  receipt: string
  /** Whether its block may still be pinned. */
  isKept: boolean
}

export function stateOf({ state, expiresAt }: Outgoing): SentMessage['state'] {
  return state === 'waiting' && expiresAt <= Date.now() ? 'expired' : state
}

/** The messages that this node has sent. A record comes before its block and goes after it, so no pin is orphaned. */
export class Outbox {
  readonly #init: MailInit
  readonly #waiting: WaitingMail
  readonly #onEnded: (message: Outgoing) => void
  readonly #table: Table<Outgoing>
  readonly #writes = new Semaphore(1)

  constructor(init: MailInit, waiting: WaitingMail, onEnded: (message: Outgoing) => void) {
    this.#init = init
    this.#waiting = waiting
    this.#onEnded = onEnded
    this.#table = new Table(init.datastore, '/mail/outbox/')
  }

  get records(): ReadonlyMap<string, Outgoing> {
    return this.#table.records
  }

  async load(): Promise<void> {
    await this.#table.load(this.#init.log, ({ sentAt }) => sentAt)
    for (const [id, message] of this.records) {
      if (stateOf(message) !== 'waiting' || (await this.#waiting.restore(this.#claimOf(id, message)))) continue
      this.#init.log.warn({ id }, 'the block of a sent message is gone, so only its holders can deliver it')
      if (message.holders.every(({ isHolding }) => !isHolding))
        await this.#table.put(id, { ...message, state: 'cancelled' })
    }
  }

  /** Returns the message's id once it is on disk. */
  async add(to: PeerId, contents: Contents, via: readonly string[], signal: AbortSignal): Promise<string> {
    const { sealed, receipt } = await seal(this.#init.privateKey, to, contents)
    const { cid } = blockOf(sealed)
    const id = messageIdOf(cid)
    const message: Outgoing = {
      cid: cid.toString(),
      to: to.toString(),
      prefix: prefixOf(to),
      size: contents.content.length,
      sealedSize: sealed.length,
      sentAt: contents.sentAt,
      expiresAt: contents.expiresAt,
      receipt: Buffer.from(receipt).toString('hex'),
      state: 'waiting',
      isKept: true,
      holders: via.map((peer) => ({ peer, isHolding: false })),
    }
    await this.#writes.run(async () => {
      signal.throwIfAborted()
      if ([...this.records.values()].filter((each) => stateOf(each) === 'waiting').length >= mailDefaults.waiting) {
        throw new BarterError('limit', `${mailDefaults.waiting} sent messages wait already: cancel some of them`)
      }
      await this.#table.put(id, message)
      try {
        await this.#waiting.add(this.#claimOf(id, message), sealed, signal)
      } catch (error) {
        await this.#waiting.remove(cid, OWNER)
        await this.#table.delete([id])
        throw error
      }
    })
    return id
  }

  describe(id: string): SentMessage {
    const message = this.#require(id)
    const { to, size, sentAt, expiresAt, holders } = message
    const times = { sentAt: new Date(sentAt), expiresAt: new Date(expiresAt) }
    return { id, to, size, ...times, state: stateOf(message), holders: structuredClone(holders) }
  }

  /** Cancels all or none. */
  cancel(ids: readonly string[]): Promise<void> {
    return this.#writes.run(async () => {
      for (const id of ids) {
        const state = stateOf(this.#require(id))
        if (state !== 'waiting') throw new BarterError('bad-input', `message ${id} is already ${state}`)
      }
      for (const id of ids) await this.#end(id, 'cancelled')
    })
  }

  /** Takes the message for delivered if the real receipt is among these. */
  async takeReceipts(id: string, receipts: readonly Uint8Array[]): Promise<void> {
    const real = Buffer.from(this.records.get(id)?.receipt ?? '', 'hex')
    if (!receipts.some((receipt) => receipt.length === real.length && timingSafeEqual(receipt, real))) return
    await this.#writes.run(() => this.#end(id, 'delivered'))
  }

  /** Without a status, the holder is done with the message. */
  noteHolder(id: string, peer: string, status?: Omit<HolderStatus, 'peer'>): Promise<void> {
    return this.#writes.run(async () => {
      const message = this.records.get(id)
      if (!message) return
      const holders = message.holders.flatMap((each) => (each.peer !== peer ? each : status ? { peer, ...status } : []))
      if (JSON.stringify(holders) !== JSON.stringify(message.holders))
        await this.#table.put(id, { ...message, holders })
    })
  }

  sweep(): Promise<void> {
    return this.#writes.run(async () => {
      const ended = [...this.records].filter(([, message]) => stateOf(message) !== 'waiting')
      for (const [id, message] of ended) if (message.isKept) await this.#end(id, stateOf(message))
      const surplus = ended.length - mailDefaults.history
      const over = ended.filter(
        ([, { expiresAt }], index) => index < surplus || expiresAt + mailDefaults.receiptGraceMs <= Date.now(),
      )
      await this.#table.delete(over.map(([id]) => id))
    })
  }

  async #end(id: string, state: SentMessage['state']): Promise<void> {
    const before = this.records.get(id)
    if (!before || (before.state === state && !before.isKept)) return
    const message = { ...before, state }
    await this.#table.put(id, message)
    await this.#waiting.remove(CID.parse(message.cid), OWNER)
    await this.#table.put(id, { ...message, isKept: false })
    this.#onEnded(message)
  }

  #require(id: string): Outgoing {
    const message = this.records.get(id)
    if (!message) throw new BarterError('not-found', `no sent message has the id ${quote(id)}`)
    return message
  }

  #claimOf(id: string, { cid, prefix, expiresAt }: Outgoing): Claim {
    const onReceipt = (receipt: Uint8Array): Promise<void> => this.takeReceipts(id, [receipt])
    return { cid: CID.parse(cid), owner: OWNER, prefix, expiresAt, onReceipt }
  }
}
