import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { mailDefaults } from '../defaults/mail.ts'
import { messageIdOf } from './addressing.ts'
import type { Inbox } from './inbox.ts'
import { Opener } from './seal.ts'
import { Table } from './table.ts'
import type { MailInit } from './types.ts'

interface Examined {
  /** Real or a decoy, in hex. */
  receipt: string
  at: number
  /** Its sender, if `Mail.AcceptFrom` kept it out. It is examined again once that changes. */
  unwanted?: string
}

/**
 * Tries each message under the node's prefix once, and remembers what to answer. Its own and those of others are
 * remembered and forgotten alike, so that what is downloaded again tells nothing either.
 */
export class Examiner {
  readonly #init: MailInit
  readonly #inbox: Inbox
  readonly #opener: Opener
  readonly #examined: Table<Examined>
  /** Why each of these was put off. They are tried again after a removal or a restart. */
  readonly #putOff = new Map<string, string>()
  readonly #writes = new Semaphore(1)

  private constructor(init: MailInit, inbox: Inbox, opener: Opener) {
    this.#init = init
    this.#inbox = inbox
    this.#opener = opener
    this.#examined = new Table(init.datastore, '/mail/examined/')
  }

  static async open(init: MailInit, inbox: Inbox): Promise<Examiner> {
    const examiner = new Examiner(init, inbox, await Opener.of(init.privateKey))
    await examiner.#examined.load(init.log, ({ at }) => at)
    return examiner
  }

  /** Undefined for a message that is yet to be examined. */
  receiptFor(cid: CID): Uint8Array | undefined {
    const known = this.#examined.records.get(cid.toString())
    const isNowWanted = known?.unwanted !== undefined && this.#inbox.admits(known.unwanted)
    if (known && !isNowWanted) return Buffer.from(known.receipt, 'hex')
    return this.#putOff.has(cid.toString()) ? this.#opener.decoyFor(cid.multihash.digest) : undefined
  }

  whyPutOff(cid: CID): string | undefined {
    return this.#putOff.get(cid.toString())
  }

  retryPutOff(): void {
    this.#putOff.clear()
  }

  async examine({ cid, bytes }: Block): Promise<void> {
    const opened = await this.#opener.open(bytes)
    const verdict = opened && (await this.#inbox.offer(messageIdOf(cid), opened))
    if (typeof verdict === 'object') {
      if (this.#putOff.size >= mailDefaults.examined) this.retryPutOff()
      this.#putOff.set(cid.toString(), verdict.putOff)
      return
    }
    if (opened && verdict !== 'taken') this.#init.log.debug({ from: opened.from }, `dropped an ${verdict} message`)
    const unwanted = verdict === 'unwanted' ? opened?.from : undefined
    const receipt = opened && verdict === 'taken' ? opened.receipt : this.#opener.decoyFor(cid.multihash.digest)
    await this.#writes.run(async () => {
      const { records } = this.#examined
      await this.#examined.delete([...records.keys().take(Math.max(0, records.size + 1 - mailDefaults.examined))])
      await this.#examined.put(cid.toString(), {
        receipt: Buffer.from(receipt).toString('hex'),
        at: Date.now(),
        unwanted,
      })
    })
  }
}
