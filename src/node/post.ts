import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import type { Mail } from '../mail/mail.ts'
import type { Pointers, PointersInit } from '../mail/pointers/pointers.ts'
import type { MailBlocks } from '../mail/types.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Network } from '../net/types.ts'
import type { Repo } from '../repo/repo.ts'
import type { WriteOptions, Writer } from './block-access.ts'
import type { Denylists } from './denylists/denylists.ts'
import type { Logs } from './logs.ts'

const PIN = { type: 'direct', name: 'barter mail' } as const

/** The parts of a node that pointers and mail need. */
interface Node {
  readonly repo: Repo
  readonly logs: Logs
  readonly denylists: Denylists
  readonly network: Network | undefined
  readonly topics: Topics | undefined
  readonly stopping: AbortSignal
  requireNetwork(): Network
  writer(options?: WriteOptions): Writer
}

/** A peer may hand over any bytes to be held, so a pin that the user made is neither renamed nor removed. */
function mailBlocks(node: Node): MailBlocks {
  const { repo } = node
  const pinOf = async (cid: CID): Promise<{ name?: string } | undefined> =>
    (await repo.pins.find('pending', cid)) ?? repo.pins.get(cid)
  const keep: MailBlocks['keep'] = async (block, signal) => {
    const writer = node.writer({ signal, announcesAtOnce: false })
    try {
      await writer.put(block)
      await writer.commit([block.cid], (await pinOf(block.cid)) ? false : PIN)
    } finally {
      await writer.close()
    }
  }
  return {
    keep,
    async stillKeep(cid) {
      if (await pinOf(cid)) return (await repo.blocks.size(cid)) !== undefined
      // Its pin was removed by hand. It is served even if it cannot be pinned again.
      const block = await repo.blocks.get(cid)
      if (block) await keep(block, node.stopping).catch(() => {})
      return block !== undefined
    },
    get: async (cid) => (node.denylists.denies(cid) ? undefined : (await repo.blocks.get(cid))?.bytes),
    async release(cid) {
      if ((await pinOf(cid))?.name === PIN.name) await repo.unpin([cid])
    },
  }
}

/** A node's pointers and mail. Neither is loaded until it is asked for, or has work left from an earlier run. */
export class Post {
  readonly #node: Node
  #pointers: Promise<Pointers> | undefined
  #mail: Promise<Mail> | undefined
  #gossip: Promise<{ topics: Topics; stop(): Promise<void> }> | undefined

  constructor(node: Node) {
    this.#node = node
  }

  /** The pointers of waiting mail are among them. */
  async pointers(): Promise<Pointers> {
    if (this.#mail || (await this.#hasMailToServe())) await this.mail()
    return this.#openPointers()
  }

  mail(): Promise<Mail> {
    this.#mail ??= this.#openPointers().then(async (pointers) => {
      const { Mail } = await import('../mail/mail.ts')
      const { repo } = this.#node
      const parts = { settings: repo.config.Mail, privateKey: repo.privateKey, blocks: mailBlocks(this.#node) }
      return Mail.open({ ...(await this.#shared()), ...parts, pointers, topics: () => this.#topics() })
    })
    return this.#mail
  }

  /** For a node that has just gone online. */
  async resume(): Promise<void> {
    if (await this.#hasMailToServe()) await this.mail()
    else if (await this.#hasRecords('/pointers/')) await this.#openPointers()
  }

  async stop(): Promise<void> {
    for (const opening of [this.#mail, this.#pointers, this.#gossip])
      await (await opening?.catch(() => undefined))?.stop()
  }

  /** Mail's notices need no setting: `Pubsub.Enabled` is about the user's own topics. */
  async #topics(): Promise<Topics> {
    const node = this.#node
    if (node.topics) return node.topics
    node.stopping.throwIfAborted()
    this.#gossip ??= import('../net/messages/pubsub.ts').then(({ startLateTopics }) =>
      startLateTopics(node.requireNetwork(), node.repo.config, node.logs('pubsub')),
    )
    return (await this.#gossip).topics
  }

  #openPointers(): Promise<Pointers> {
    this.#pointers ??= import('../mail/pointers/pointers.ts').then(async ({ Pointers }) =>
      Pointers.open(await this.#shared()),
    )
    return this.#pointers
  }

  async #shared(): Promise<PointersInit> {
    const node = this.#node
    const { repo, network, stopping } = node
    const { peerIdFromPrivateKey } = await import('@libp2p/peer-id')
    if (stopping.aborted) throw new BarterError('failed', 'the node is stopping')
    const self = peerIdFromPrivateKey(repo.privateKey).toString()
    const requireNetwork = (): Network => node.requireNetwork()
    return { self, datastore: repo.datastore, network, requireNetwork, stopping, log: node.logs('mail') }
  }

  async #hasMailToServe(): Promise<boolean> {
    if (this.#node.repo.config.Mail.HoldFor.length > 0) return true
    return (await this.#hasRecords('/mail/outbox/')) || this.#hasRecords('/mail/held/')
  }

  async #hasRecords(prefix: string): Promise<boolean> {
    for await (const _ of this.#node.repo.datastore.queryKeys({ prefix })) return true
    return false
  }
}
