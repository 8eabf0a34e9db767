import type { Timer } from '../../bitswap/ports.ts'
import { SIM_DIAL_ROUND_TRIPS, SIM_SETTLE_MS } from '../../defaults/sim.ts'
import { bytesPerMs } from '../link.ts'
import { VirtualNetwork } from '../network.ts'
import { isFetcher, type Plan, planSwarm } from '../scenario/plan.ts'
import type { Scenario } from '../scenario/schema.ts'
import { Member, type Stage } from './member.ts'
import { Recorder } from './recorder.ts'

/** Events between two reports of progress, which is also when an abort is noticed. */
const EVENTS_PER_SLICE = 20_000
/** From no connection to a block: the dial, then a question and a request. */
const ROUND_TRIPS_TO_A_BLOCK = SIM_DIAL_ROUND_TRIPS + 2

/** A scenario, set up on a virtual network. */
export class Swarm {
  readonly scenario: Scenario
  readonly plan: Plan
  readonly network: VirtualNetwork
  readonly recorder: Recorder
  readonly members: Member[]
  /** Bytes of blocks that fetchers lack at the start. */
  readonly wantedBytes: number
  readonly #timers = new Set<Timer>()
  #fetchersLeft: number
  #failure?: unknown

  constructor(scenario: Scenario) {
    const { seed, providers } = scenario
    const plan = planSwarm(scenario)
    const fetchers = plan.nodes.filter(isFetcher)
    this.scenario = scenario
    this.plan = plan
    this.recorder = new Recorder(plan, () => this.network.clock.now())
    this.network = new VirtualNetwork({ seed, providers, observer: this.recorder })
    this.#fetchersLeft = fetchers.length
    this.wantedBytes = 0
    for (const { holds } of fetchers) {
      for (const [number, { bytes }] of plan.content.entries()) if (!holds[number]) this.wantedBytes += bytes.length
    }

    const stage: Stage = {
      network: this.network,
      content: plan.content,
      seed,
      at: (timeMs, callback) => this.#at(timeMs, callback),
      fetchEnded: (error) => {
        this.#fetchersLeft--
        this.#failure ??= error
      },
    }
    this.members = plan.nodes.map((node) => new Member(node, stage))
    for (const partition of scenario.partitions) this.#schedulePartition(partition)
  }

  /** Runs until every fetcher is done or gone, or the swarm is stuck. Yields the bytes that have arrived so far. */
  async *run(signal?: AbortSignal): AsyncGenerator<number> {
    const { network, recorder } = this
    const scriptEndMs = this.#scriptEndMs()
    const patienceMs = this.#patienceMs()
    const giveUpAt = (): number => Math.max(scriptEndMs, recorder.lastUsefulMs) + patienceMs
    while (this.#fetchersLeft > 0 && this.#failure === undefined) {
      signal?.throwIfAborted()
      yield recorder.usefulBytes
      let events = 0
      const deadline = giveUpAt()
      const pause = (): boolean => this.#fetchersLeft === 0 || ++events > EVENTS_PER_SLICE
      const paused = await network.clock.runUntil(pause, deadline - network.clock.now())
      if (!paused && giveUpAt() === deadline) break
    }
    if (this.#failure !== undefined) throw this.#failure
    for (const timer of this.#timers) timer.cancel()
    for (const member of this.members) member.stopFetching()
    // Duplicates that are still on their way count too.
    await network.clock.runUntil(() => network.quiet, SIM_SETTLE_MS)
  }

  #at(timeMs: number, callback: () => void): void {
    const timer = this.network.clock.at(timeMs, () => {
      this.#timers.delete(timer)
      callback()
    })
    this.#timers.add(timer)
  }

  #schedulePartition({ groups, fromMs, untilMs }: Scenario['partitions'][number]): void {
    const side = this.members.filter(({ plan }) => groups.includes(plan.group.name))
    this.#at(fromMs, () => {
      const heal = this.network.partition(side.map(({ node }) => node))
      if (untilMs === undefined) return
      this.#at(untilMs, () => {
        heal()
        for (const member of side) member.connectToNeighbours()
      })
    })
  }

  /** The last moment at which the scenario itself brings something new. */
  #scriptEndMs(): number {
    const { groups, partitions } = this.scenario
    const moments = [
      ...groups.map(({ joinMs, joinSpreadMs, hasAtMs }) => Math.max(joinMs + joinSpreadMs, hasAtMs)),
      ...partitions.map(({ untilMs = 0 }) => untilMs),
    ]
    return moments.reduce((latest, moment) => Math.max(latest, moment))
  }

  /** `giveUpMs`, and on top the longest that an honest swarm may go without a new block. */
  #patienceMs(): number {
    const { content, giveUpMs, providers } = this.scenario
    const { nodes } = this.plan
    const blockToEveryNode = Math.max(content.blockBytes, content.rootBytes ?? 0) * nodes.length
    const waits = nodes.map(({ upMbit = Infinity, downMbit = Infinity, group }) => {
      const away = 2 * (group.churn?.offlineMs ?? 0)
      const roundTripMs = 4 * (group.delayMs + group.jitterMs)
      const underWay = ROUND_TRIPS_TO_A_BLOCK * roundTripMs + 2 * group.diskMs
      return away + underWay + blockToEveryNode / bytesPerMs(Math.min(upMbit, downMbit))
    })
    return giveUpMs + (providers?.lookupMs ?? 0) + Math.max(...waits)
  }
}
