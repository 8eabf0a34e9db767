import type { Session } from '../../bitswap/types.ts'
import type { ContentBlock } from '../content.ts'
import type { VirtualNetwork, VirtualNode } from '../network.ts'
import { seededRandom } from '../random.ts'
import { isFetcher, type NodePlan } from '../scenario/plan.ts'
import { fetchContent } from './fetch.ts'

/** What a member needs from its swarm. */
export interface Stage {
  readonly network: VirtualNetwork
  readonly content: ContentBlock[]
  readonly seed: number
  /** A timer that is dropped when the swarm ends. */
  at(timeMs: number, callback: () => void): void
  /** Called once for each fetcher, when it is done or has left for good. */
  fetchEnded(error?: unknown): void
}

/** The life of one node in a scenario: it joins, gets its blocks, fetches, fails, comes and goes. */
export class Member {
  readonly plan: NodePlan
  readonly node: VirtualNode
  doneMs?: number
  /** It has gone for good. */
  left = false
  readonly #stage: Stage
  #session?: Session

  constructor(plan: NodePlan, stage: Stage) {
    const { name, group, upMbit, downMbit, joinMs } = plan
    const { network } = stage
    this.plan = plan
    this.#stage = stage
    this.node = network.addNode(name, { ...group, upMbit, downMbit })
    network.setOnline(name, false)

    stage.at(group.hasAtMs, () => this.#receiveBlocks())
    if (group.fault) stage.at(group.faultAtMs, () => network.setFault(name, group.fault))
    stage.at(joinMs, () => this.#join())
    if (group.leaveMs !== undefined) stage.at(group.leaveMs, () => this.#leave())
  }

  /** It fetches, and is neither done nor gone. */
  get waiting(): boolean {
    return isFetcher(this.plan) && this.doneMs === undefined && !this.left
  }

  connectToNeighbours(): void {
    for (const neighbour of this.plan.neighbours) this.#stage.network.connect(this.plan, neighbour)
  }

  /** Gives up the fetch, if one is running. */
  stopFetching(): void {
    const session = this.#session
    this.#session = undefined
    session?.close()
  }

  #receiveBlocks(): void {
    for (const [number, block] of this.#stage.content.entries()) {
      if (!this.plan.holds[number]) continue
      this.node.blocks.add(block)
      if (this.plan.group.hasAtMs > 0) this.node.exchange.blockAdded(block)
    }
  }

  #join(): void {
    this.#setOnline(true)
    if (this.plan.group.churn) this.#churn(this.plan.group.churn)
    // Nodes that join in the same instant are all there before any of them asks.
    if (isFetcher(this.plan)) this.#stage.at(this.plan.joinMs, () => this.#fetch())
  }

  #setOnline(online: boolean): void {
    this.#stage.network.setOnline(this.plan, online)
    if (online) this.connectToNeighbours()
  }

  /** Each spell lasts from half to one and a half times its mean. */
  #churn({ onlineMs, offlineMs }: { onlineMs: number; offlineMs: number }): void {
    const { network, seed } = this.#stage
    const random = seededRandom(seed, `churn ${this.plan.name}`)
    const spell = (online: boolean): void => {
      this.#stage.at(network.clock.now() + (online ? onlineMs : offlineMs) * (0.5 + random()), () => {
        if (this.left) return
        this.#setOnline(!online)
        spell(!online)
      })
    }
    spell(true)
  }

  #fetch(): void {
    const { fetch, leaveWhenDone } = this.plan.group
    const session = this.node.exchange.newSession({ order: fetch === 'all' ? 'any' : 'reader' })
    this.#session = session
    const end = (error?: unknown): void => {
      if (this.#session !== session) return
      this.stopFetching()
      this.doneMs = this.#stage.network.clock.now()
      this.#stage.fetchEnded(error)
      if (leaveWhenDone) this.#leave()
    }
    fetchContent(session, this.node.blocks, this.#stage.content, fetch).then(() => end(), end)
  }

  #leave(): void {
    if (this.waiting) this.#stage.fetchEnded()
    this.left = true
    this.stopFetching()
    this.#setOnline(false)
  }
}
