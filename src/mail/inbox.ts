import { EventEmitter } from 'node:events'
import { Key } from 'interface-datastore'
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { mailDefaults } from '../defaults/mail.ts'
import { PeerList } from './addressing.ts'
import type { Opened } from './seal.ts'
import { Table } from './table.ts'
import type { MailInit, ReceivedMessage } from './types.ts'

export const INBOX_FULL = 'the inbox is full: remove messages, or raise Mail.InboxMax'

interface Stored {
  from: string
  size: number
  sentAt: number
  receivedAt: number
}

/** `taken` also for one that was taken before. What is put off may be taken later. */
export type Verdict = 'taken' | 'expired' | 'unwanted' | { putOff: string }

const contentKey = (id: string): Key => new Key(`/mail/content/${id}`)

/**
 * Received mail. It lies in the datastore, where collection and the quota do not reach. Its sealed block is never
 * stored: a node that announced or served it would show itself to be the recipient.
 */
export class Inbox extends EventEmitter<{ message: [ReceivedMessage] }> {
  readonly #init: MailInit
  readonly #senders: PeerList
  readonly #messages: Table<Stored>
  /** The expiry of each message that was taken, which outlives its removal so that it cannot be replayed. */
  readonly #received: Table<number>
  readonly #writes = new Semaphore(1)

  constructor(init: MailInit) {
    super()
    this.setMaxListeners(0)
    this.#init = init
    this.#senders = new PeerList(init.settings.AcceptFrom)
    this.#messages = new Table(init.datastore, '/mail/inbox/')
    this.#received = new Table(init.datastore, '/mail/received/')
  }

  async load(): Promise<void> {
    await this.#messages.load(this.#init.log, ({ receivedAt }) => receivedAt)
    await this.#received.load(this.#init.log, (expiresAt) => expiresAt)
  }

  get isFull(): boolean {
    return this.#fills([...this.#messages.records.values()], 1)
  }

  admits(sender: string): boolean {
    return this.#senders.admits(sender)
  }

  /** Oldest first. */
  list(): ReceivedMessage[] {
    return [...this.#messages.records.keys()].map((id) => this.#describe(id))
  }

  async read(id: string): Promise<ReceivedMessage & { content: Uint8Array }> {
    return this.#writes.run(async () => ({
      ...this.#describe(id),
      content: await this.#init.datastore.get(contentKey(id)),
    }))
  }

  /** Removes all or none. */
  remove(ids: readonly string[]): Promise<void> {
    return this.#writes.run(() => {
      const batch = this.#init.datastore.batch()
      for (const id of ids) batch.delete(contentKey(this.#describe(id).id))
      return this.#messages.delete(ids, batch)
    })
  }

  /** A message that is taken is on disk when this returns, so its receipt can go out. */
  offer(id: string, { from, content, sentAt, expiresAt }: Opened): Promise<Verdict> {
    return this.#writes.run(async () => {
      if (this.#received.records.has(id) || this.#messages.records.has(id)) return 'taken'
      if (expiresAt <= Date.now()) return 'expired'
      if (!this.admits(from)) return 'unwanted'
      const putOff = this.#objectionTo(from, expiresAt) ?? (await this.#makeRoomToRemember())
      if (putOff) return { putOff }
      const batch = this.#init.datastore.batch()
      batch.put(contentKey(id), content)
      const remember = this.#received.stage(id, expiresAt, batch)
      await this.#messages.put(id, { from, size: content.length, sentAt, receivedAt: Date.now() }, batch)
      remember()
      this.emit('message', this.#describe(id))
      return 'taken'
    })
  }

  #objectionTo(from: string, expiresAt: number): string | undefined {
    if (expiresAt > Date.now() + mailDefaults.longestLifetimeMs + mailDefaults.clockSkewMs) {
      return `mail from ${from} is left waiting: it is dated in the future, so one of the two clocks is wrong`
    }
    if (this.isFull) return INBOX_FULL
    const ofSender = [...this.#messages.records.values()].filter((message) => message.from === from)
    if (!this.#senders.names(from) && this.#fills(ofSender, mailDefaults.senderShare)) {
      return `mail from ${from} is left waiting: its share of the inbox is full`
    }
    return undefined
  }

  /** Ids are forgotten no sooner than they must be, in case the clock is set back. */
  async #makeRoomToRemember(): Promise<string | undefined> {
    const { records } = this.#received
    if (records.size < mailDefaults.remembered) return undefined
    const expired = [...records].filter(([, expiresAt]) => expiresAt + mailDefaults.clockSkewMs <= Date.now())
    await this.#received.delete(expired.map(([id]) => id))
    return expired.length > 0 ? undefined : `mail is left waiting: ${records.size} messages have come within a month`
  }

  #fills(messages: Stored[], share: number): boolean {
    const bytes = messages.reduce((sum, { size }) => sum + size, 0)
    return messages.length >= share * mailDefaults.inbox || bytes >= share * this.#init.settings.InboxMax
  }

  #describe(id: string): ReceivedMessage {
    const message = this.#messages.records.get(id)
    if (!message) throw new BarterError('not-found', `no message in the inbox has the id ${quote(id)}`)
    return { id, ...message, sentAt: new Date(message.sentAt), receivedAt: new Date(message.receivedAt) }
  }
}
