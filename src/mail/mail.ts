import { on } from 'node:events'
import { BarterError, messageOf } from '../common/errors.ts'
import { PeriodicTask } from '../common/flow/periodic-task.ts'
import { orAborted } from '../common/flow/until-aborted.ts'
import { mailDefaults, mailLinkDefaults } from '../defaults/mail.ts'
import { parsePeerId } from '../net/addresses.ts'
import type { Network } from '../net/types.ts'
import { mailKeyOf, parseHolder, prefixOf } from './addressing.ts'
import { Courier } from './courier.ts'
import { Examiner } from './examiner.ts'
import { follow } from './follow.ts'
import { Holder } from './holder.ts'
import { Inbox } from './inbox.ts'
import { serve, within } from './link.ts'
import { Notices } from './notices.ts'
import { Outbox } from './outbox.ts'
import { expiryAfter } from './pointers/fields.ts'
import { Round, type RoundParts } from './round.ts'
import { sealingKeyOf } from './seal.ts'
import type { FetchOptions, HeldMessage, MailInit, ReceivedMessage, SendOptions, SentMessage } from './types.ts'
import { WaitingMail } from './waiting.ts'

/** A node's mail: what it sends, what it holds for others, and what it receives. */
export class Mail {
  readonly #init: MailInit
  readonly #waiting: WaitingMail
  readonly #outbox: Outbox
  readonly #holder: Holder
  readonly #inbox: Inbox
  readonly #courier: Courier | undefined
  readonly #started = new AsyncDisposableStack()
  readonly #fetches = new Set<Promise<void>>()
  #examiner: Promise<Examiner> | undefined
  #notices: Promise<Notices> | undefined
  #serving: Promise<void> | undefined

  private constructor(init: MailInit) {
    const { network, stopping, log } = init
    this.#init = init
    this.#waiting = new WaitingMail(init.blocks)
    this.#outbox = new Outbox(init, this.#waiting, ({ holders }) => {
      for (const { peer } of holders) this.#courier?.visitSoon(peer)
    })
    this.#holder = new Holder(init, this.#waiting, (prefix) => void this.#advertise(prefix))
    this.#inbox = new Inbox(init)
    this.#courier = network && new Courier({ network, outbox: this.#outbox, waiting: this.#waiting, stopping, log })
  }

  static async open(init: MailInit): Promise<Mail> {
    const mail = new Mail(init)
    await mail.#start()
    return mail
  }

  /**
   * Seals and stores a message, and then, if online, waits a while for its holders, or with none for the DHT. What
   * is not done by then goes on in the background, across restarts.
   */
  async send(to: string, content: Uint8Array, { via, lifetimeMs, signal }: SendOptions): Promise<SentMessage> {
    if (content.length > mailDefaults.contentBytes) {
      throw new BarterError(
        'limit',
        `a message has at most ${mailDefaults.contentBytes} bytes: add it, and send its CID`,
      )
    }
    const recipient = parsePeerId(to)
    const holders = this.#holdersOf(via ?? this.#init.settings.Holders)
    const contents = { content, sentAt: Date.now(), expiresAt: expiryAfter(lifetimeMs, mailDefaults.longestLifetimeMs) }
    const id = await this.#outbox.add(recipient, contents, holders, AbortSignal.any([signal, this.#init.stopping]))
    const advertised = this.#advertise(prefixOf(recipient))
    const spread = Promise.all(holders.map((holder) => this.#courier?.visit(holder, id))).then(async () => {
      if (!this.#outbox.describe(id).holders.some(({ isHolding }) => isHolding)) await advertised
    })
    await orAborted(spread, within(mailDefaults.sendWaitMs, signal)).catch(() => signal.throwIfAborted())
    return this.#outbox.describe(id)
  }

  /** Throws, with the reason, unless mail can be sealed to this peer. */
  checkRecipient(to: string): void {
    sealingKeyOf(parsePeerId(to))
  }

  /** Oldest first. */
  sent(): SentMessage[] {
    return [...this.#outbox.records.keys()].map((id) => this.#outbox.describe(id))
  }

  /** Withdraws waiting messages, here at once and from each holder when it is next reached. */
  cancel(ids: readonly string[]): Promise<void> {
    return this.#outbox.cancel(ids)
  }

  held(): HeldMessage[] {
    return this.#holder.list()
  }

  /** The inbox, oldest first. */
  list(): ReceivedMessage[] {
    return this.#inbox.list()
  }

  read(id: string): Promise<ReceivedMessage & { content: Uint8Array }> {
    return this.#inbox.read(id)
  }

  async remove(ids: readonly string[]): Promise<void> {
    await this.#inbox.remove(ids)
    const examiner = await this.#examiner?.catch(() => undefined)
    examiner?.retryPutOff()
  }

  /** Gives each message that enters the inbox while it runs. It also asks holders for the receipts of sent mail. */
  async *fetch(options: FetchOptions): AsyncGenerator<ReceivedMessage> {
    const network = this.#init.requireNetwork()
    this.#examiner ??= Examiner.open(this.#init, this.#inbox)
    const examiner = await this.#examiner
    const [leaving, done] = [new AbortController(), new AbortController()]
    const signal = AbortSignal.any([options.signal, this.#init.stopping, leaving.signal])
    const parts: RoundParts = {
      network,
      examiner,
      inbox: this.#inbox,
      waiting: this.#waiting,
      log: this.#init.log,
      warn: eachOnce(options.onWarning),
      fail: (error) => leaving.abort(error),
    }
    // Messages that came before `done` are still given. The inbox's own limit bounds how many can queue.
    const arrivals = on(this.#inbox, 'message', { signal: done.signal })
    const work = this.#collect(parts, options.follow ?? false, signal)
    const ended: Promise<void> = work
      .catch(() => {})
      .then(() => {
        done.abort()
        this.#fetches.delete(ended)
      })
    this.#fetches.add(ended)
    try {
      for await (const [message] of arrivals) yield message
    } catch (error) {
      if (!done.signal.aborted) throw error
      signal.throwIfAborted()
      await work
    } finally {
      leaving.abort()
    }
  }

  /** To be called after the `stopping` signal has aborted. */
  async stop(): Promise<void> {
    await this.#serving?.catch(() => {})
    await this.#started.disposeAsync()
    await Promise.all([this.#courier?.settled(), ...this.#fetches])
  }

  async #start(): Promise<void> {
    const { network, pointers, log } = this.#init
    await this.#outbox.load()
    await this.#holder.load()
    await this.#inbox.load()
    pointers.include(() => this.#waiting.pointers())
    const sweep = (): Promise<void> => this.#outbox.sweep().then(() => this.#holder.sweep())
    await sweep().catch((error) => log.warn({ reason: messageOf(error) }, 'could not remove expired mail'))
    if (!network) return
    if (this.#holder.isInUse) this.#started.use(await serve(network.libp2p, this.#holder.service(), log))
    if (!this.#waiting.pointers().next().done) await this.#serveWaiting()
    this.#started.use(new PeriodicTask('remove expired mail', mailDefaults.sweepMs, sweep, log))
    const visit = async (): Promise<void> => this.#courier?.keepUp()
    this.#started.use(new PeriodicTask('visit the holders of mail', mailLinkDefaults.tickMs, visit, log))
  }

  async #collect(parts: RoundParts, follows: boolean, signal: AbortSignal): Promise<void> {
    if (follows) return follow(parts, await this.#openNotices(parts.network), signal)
    await new Round(parts).search(signal)
    if (!parts.network.routing.hasPeers()) parts.warn('no DHT server is known, so only connected peers were asked')
    await orAborted(this.#courier?.visitAll() ?? Promise.resolve(), signal)
  }

  /** Not before there is something to serve, as its protocols would mark out a node that only receives. */
  #serveWaiting(): Promise<void> {
    const { network, pointers, stopping, log } = this.#init
    this.#serving ??= Promise.try(async () => {
      if (!network || stopping.aborted) return
      this.#started.use(await serve(network.libp2p, this.#waiting.service(), log))
      await pointers.serve()
    })
    return this.#serving
  }

  #openNotices(network: Network): Promise<Notices> {
    const { stopping, log } = this.#init
    this.#notices ??= this.#init.topics().then((topics) => new Notices({ network, topics, stopping, log }))
    return this.#notices
  }

  /** Never rejects. */
  async #advertise(prefix: number): Promise<void> {
    const { network, pointers, stopping, log } = this.#init
    try {
      await this.#serveWaiting()
      const told = network && this.#openNotices(network).then((notices) => notices.tell(prefix))
      await Promise.all([told, pointers.announce(mailKeyOf(prefix).toString())])
    } catch (error) {
      if (!stopping.aborted) log.warn({ reason: messageOf(error) }, 'could not announce a message')
    }
  }

  /** Each peer once, and not this node, which has the message anyway. */
  #holdersOf(texts: readonly string[]): string[] {
    const byPeer = new Map(texts.map((text) => [parseHolder(text).id.toString(), text.trim()]))
    byPeer.delete(this.#init.self)
    if (byPeer.size <= mailDefaults.holders) return [...byPeer.values()]
    throw new BarterError('limit', `a message has at most ${mailDefaults.holders} holders`)
  }
}

function eachOnce(onWarning: FetchOptions['onWarning']): (warning: string) => void {
  const given = new Set<string>()
  return (warning) => {
    if (given.has(warning) || given.size >= mailDefaults.warnings) return
    given.add(warning)
    onWarning?.(warning)
  }
}
