import { isBarter } from '../../bitswap/wire/protocols.ts'
import type { ContentBlock } from '../content.ts'
import { FAULTS } from '../faults.ts'
import { bytesPerMs } from '../link.ts'
import { isFetcher, type NodePlan, type Plan } from '../scenario/plan.ts'
import { rounds } from './fetch.ts'

// Every rule here must hold for any protocol in which a block is sent only after it was asked for. So whatever can
// only cost time (loss, leaves, partitions, disks, few neighbours, headers) is left out.

/** An uplink whose bytes can arrive from a certain time on. */
interface Supply {
  fromMs: number
  bytesPerMs: number
}

/** The earliest time at which the links could have brought all content that exists to every fetcher that stays. */
export function lowerBoundMs({ content, nodes }: Plan): number {
  const servers = nodes.filter(({ group }) => !group.fault || group.faultAtMs > 0 || FAULTS[group.fault].serves)
  const sources = servers.filter((node) => isFetcher(node) || node.holds.includes(1))
  const holders = content.map((_, number) => sources.filter(({ holds }) => holds[number]))
  const compressed = sources.some(({ group }) => isBarter(group.protocol))

  const needs = new Map<NodePlan, number[]>()
  for (const node of nodes) {
    if (!isFetcher(node) || node.group.leaveMs !== undefined) continue
    const shrinks = compressed && isBarter(node.group.protocol)
    const bytes = content.map((block, number) => {
      if (node.holds[number] || holders[number]?.length === 0) return 0
      return ((shrinks && block.zstdFrame) || block.bytes).length
    })
    if (sum(bytes) > 0) needs.set(node, bytes)
  }
  if (needs.size === 0) return 0

  // One that leaves early may still have passed blocks on, so the first to ask is any fetcher.
  const askers = nodes.filter(isFetcher)
  const first = { joinMs: least(askers, (node) => node.joinMs), delayMs: least(askers, (node) => node.group.delayMs) }
  const supplyOfAll = (members: NodePlan[]): Supply[] => members.map((source) => supply(source, first))

  let bound = finishMs(sum([...needs.values()].map(sum)), supplyOfAll(sources))
  for (const [members, bytes] of firstCopies(content, holders, [...needs.values()])) {
    bound = Math.max(bound, finishMs(bytes, supplyOfAll(members)))
  }
  // Fetchers that are alike have the same bound, which takes a look at every source.
  const kinds = new Set<string>()
  for (const [fetcher, bytes] of needs) {
    const kind = [fetcher.group.name, fetcher.joinMs, fetcher.upMbit, fetcher.downMbit, bytes].join(' ')
    if (kinds.has(kind)) continue
    kinds.add(kind)
    const others = sources.filter((source) => source !== fetcher)
    bound = Math.max(bound, fetcherBoundMs(fetcher, bytes, others, content))
  }
  return bound
}

/** What must leave each set of holders at least once, since nobody else has it; and the same for all of them together. */
function firstCopies(content: ContentBlock[], holders: NodePlan[][], needs: number[][]): [NodePlan[], number][] {
  const bySet = new Map<string, [NodePlan[], number]>()
  for (const [number, members] of holders.entries()) {
    if (!needs.some((bytes) => bytes[number])) continue
    const { zstdFrame, bytes } = content[number] as ContentBlock
    const shrinks = members.some(({ group }) => isBarter(group.protocol))
    const key = members.map(({ name }) => name).join('\n')
    bySet.set(key, [members, (bySet.get(key)?.[1] ?? 0) + ((shrinks && zstdFrame) || bytes).length])
  }
  const sets = [...bySet.values()]
  return [...sets, [[...new Set(sets.flatMap(([members]) => members))], sum(sets.map(([, bytes]) => bytes))]]
}

/** One fetcher with all sources to itself: their uplinks, its downlink, and a round trip for each step in series. */
function fetcherBoundMs(fetcher: NodePlan, needed: number[], sources: NodePlan[], content: ContentBlock[]): number {
  const { joinMs, group } = fetcher
  const supplies = sources.map((source) => supply(source, { joinMs, delayMs: group.delayMs }))
  const roundTripMs = 2 * (group.delayMs + least(sources, (source) => source.group.delayMs))
  const rate = Math.min(bytesPerMs(fetcher.downMbit ?? Infinity), sum(supplies.map((each) => each.bytesPerMs)))

  let inSeries = joinMs
  for (const { start, end } of rounds(group.fetch, content.length)) {
    const arrivalMs: number[] = []
    let roundMs = 0
    for (let number = start; number < end; number++) {
      const { parent = -1 } = content[number] as ContentBlock
      const bytes = needed[number] ?? 0
      const arrival = (arrivalMs[parent - start] ?? 0) + (bytes > 0 ? roundTripMs + bytes / rate : 0)
      arrivalMs.push(arrival)
      roundMs = Math.max(roundMs, arrival)
    }
    if (roundMs > 0) inSeries += Math.max(roundMs, roundTripMs + sum(needed.slice(start, end)) / rate)
  }
  return Math.max(inSeries, finishMs(sum(needed), supplies))
}

function supply(source: NodePlan, asker: { joinMs: number; delayMs: number }): Supply {
  const oneWayMs = source.group.delayMs + asker.delayMs
  const askedMs = Math.max(asker.joinMs, source.joinMs) + oneWayMs
  return {
    fromMs: Math.max(askedMs, source.group.hasAtMs) + oneWayMs,
    bytesPerMs: bytesPerMs(source.upMbit ?? Infinity),
  }
}

/** When these uplinks, each running flat out from its start, have delivered so many bytes. */
function finishMs(bytes: number, supplies: Supply[]): number {
  let [now, rate, left] = [0, 0, bytes]
  for (const next of supplies.toSorted((a, b) => a.fromMs - b.fromMs)) {
    if (now + left / rate <= next.fromMs) break
    left -= rate * (next.fromMs - now)
    now = next.fromMs
    rate += next.bytesPerMs
  }
  return now + left / rate
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0)
}

function least(nodes: NodePlan[], value: (node: NodePlan) => number): number {
  return nodes.reduce((lowest, node) => Math.min(lowest, value(node)), Infinity)
}
