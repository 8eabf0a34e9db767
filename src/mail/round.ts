import { setTimeout as sleep } from 'node:timers/promises'
import type { PeerId } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { parsePath } from '../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { mailDefaults, mailLinkDefaults } from '../defaults/mail.ts'
import type { Frames } from '../net/frames.ts'
import type { Network } from '../net/types.ts'
import { blockOf, mailKeyOf, prefixOf } from './addressing.ts'
import type { Examiner } from './examiner.ts'
import { MailReply, MailRequest } from './generated/mail.ts'
import { INBOX_FULL, type Inbox } from './inbox.ts'
import { ask, LARGE_FRAME_BYTES, talk, within } from './link.ts'
import { rawCid } from './pointers/key.ts'
import { MAIL_PURPOSE } from './pointers/pointers.ts'
import { askForPointers, visitProviders } from './pointers/search.ts'
import { MAIL_PROTOCOL, type WaitingMail } from './waiting.ts'

export interface RoundParts {
  network: Network
  inbox: Inbox
  examiner: Examiner
  waiting: WaitingMail
  log: Logger
  warn(warning: string): void
  /** This node's own failure, such as a full disk, which must not pass for a provider's. */
  fail(error: unknown): void
}

/**
 * One round of collecting mail, within a budget. A provider must not learn which messages are this node's, so it
 * sees the same whatever they hold: each is downloaded once, and each is answered with a receipt, at the same beat.
 */
export class Round {
  readonly #parts: RoundParts
  readonly #prefix: number
  #leftBytes: number = mailDefaults.fetchBytes

  constructor(parts: RoundParts) {
    this.#parts = parts
    this.#prefix = prefixOf(parts.network.libp2p.peerId)
  }

  async search(signal: AbortSignal): Promise<void> {
    await this.visitSelf()
    await visitProviders(this.#parts, mailKeyOf(this.#prefix), signal, (peer, signal) => this.visit(peer, signal))
  }

  /** Pays for a visit that no search led to. False if the budget is used up. */
  allowsExtraVisit(): boolean {
    this.#leftBytes -= mailDefaults.leastCostBytes
    return this.#leftBytes > 0
  }

  /** This node may be the sender or the holder of its own mail. */
  async visitSelf(): Promise<void> {
    const { waiting, examiner, network } = this.#parts
    for (const cid of waiting.under(this.#prefix)) {
      const bytes = examiner.receiptFor(cid) ? undefined : await waiting.get(cid)
      if (bytes) await examiner.examine({ cid, bytes })
      const receipt = this.#receiptFor(cid)
      if (receipt) await waiting.takeReceipt(cid, receipt, network.libp2p.peerId)
    }
  }

  async visit(peer: PeerId, signal: AbortSignal): Promise<void> {
    const { network, examiner, inbox, warn } = this.#parts
    const query = { key: mailKeyOf(this.#prefix), purpose: MAIL_PURPOSE, most: mailDefaults.pointersPerProvider }
    const listed = (await askForPointers(network, peer, query, signal)).flatMap(({ path }) => messageAt(path) ?? [])
    if (listed.length === 0) return
    this.#leftBytes -= listed.length * mailDefaults.pointerCostBytes
    const { known = [], fresh = [] } = Object.groupBy(listed, (cid) => (examiner.receiptFor(cid) ? 'known' : 'fresh'))
    const collect = async (frames: Frames): Promise<void> => {
      for (let isFirst = true; fresh.length > 0 && !inbox.isFull && (isFirst || this.#leftBytes > 0); isFirst = false) {
        await this.#collectBatch(frames, fresh, signal)
      }
      if (fresh.length > 0) warn(inbox.isFull ? INBOX_FULL : `more mail may wait at ${peer} than one fetch takes`)
      // Again at each visit, as the provider may have lost them, or be the sender back from an absence.
      await this.#answer(frames, known, signal)
    }
    try {
      await talk(network.libp2p, { peer, protocol: MAIL_PROTOCOL, replyBytes: LARGE_FRAME_BYTES }, signal, collect)
    } catch (error) {
      const isCalledOff = signal.aborted && signal.reason?.name !== 'TimeoutError'
      if (!isCalledOff) warn(`mail may be left at ${peer}: ${messageOf(error)}`)
      throw error
    }
  }

  /** Takes some off the front of `fresh`. */
  async #collectBatch(frames: Frames, fresh: CID[], signal: AbortSignal): Promise<void> {
    const blocks: Block[] = []
    const taken: CID[] = []
    try {
      for (let bytes = 0; bytes < mailDefaults.batchBytes && fresh.length > 0; ) {
        const cid = fresh.shift() as CID
        // Another provider may have brought it meanwhile.
        const block = this.#parts.examiner.receiptFor(cid) ? undefined : await download(frames, cid, signal)
        const cost = Math.max(block?.bytes.length ?? 0, mailDefaults.leastCostBytes)
        bytes += cost
        this.#leftBytes -= cost
        taken.push(cid)
        if (block) blocks.push(block)
      }
    } finally {
      // Also after a failure, or a link that breaks early, as a relay's does, would never bring anything.
      await this.#examineOnBeat(blocks, signal)
    }
    await this.#answer(frames, taken, signal)
  }

  async #examineOnBeat(blocks: Block[], signal: AbortSignal): Promise<void> {
    const { receiptBeatMs } = mailDefaults
    const beganAt = performance.now()
    for (const block of blocks) {
      signal.throwIfAborted()
      await this.#parts.examiner.examine(block).catch(this.#parts.fail)
    }
    if (blocks.length > 0)
      await sleep(receiptBeatMs - ((performance.now() - beganAt) % receiptBeatMs), null, { signal })
  }

  /** Sends several at a time, as a provider may list thousands. */
  async #answer(frames: Frames, cids: CID[], signal: AbortSignal): Promise<void> {
    const requests = cids.flatMap((cid) => {
      const receipt = this.#receiptFor(cid)
      return receipt ? [MailRequest.encode({ digest: cid.multihash.digest, receipt: Buffer.from(receipt) })] : []
    })
    while (requests.length > 0) {
      const some = requests.splice(0, mailDefaults.receiptsAtOnce)
      const inTime = within(mailLinkDefaults.exchangeMs, signal)
      await frames.send(some, inTime)
      for (const _ of some) {
        if ((await frames.expect(inTime)).length > 0) throw new BarterError('failed', 'it answered a receipt with data')
      }
    }
  }

  #receiptFor(cid: CID): Uint8Array | undefined {
    const { examiner, warn } = this.#parts
    const reason = examiner.whyPutOff(cid)
    if (reason) warn(reason)
    return examiner.receiptFor(cid)
  }
}

/** Undefined unless the path can be that of a sealed message. */
function messageAt(text: string): CID | undefined {
  const path = parsePath(text)
  if (path.namespace === 'ipns' || path.segments.length > 0) return undefined
  return path.root.equals(rawCid(path.root.multihash.digest)) ? path.root : undefined
}

async function download(frames: Frames, cid: CID, signal: AbortSignal): Promise<Block | undefined> {
  const { sealed } = MailReply.decode(await ask(frames, MailRequest.encode({ digest: cid.multihash.digest }), signal))
  if (sealed.length === 0) return undefined
  const block = blockOf(sealed)
  if (!block.cid.equals(cid)) throw new BarterError('failed', 'it sent other bytes than its pointer names')
  return block
}
