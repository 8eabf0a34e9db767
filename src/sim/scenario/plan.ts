import type { Peer, Random } from '../../bitswap/ports.ts'
import { type ContentBlock, virtualContent } from '../content.ts'
import { normal, randomIndex, seededRandom, shuffled } from '../random.ts'
import type { Group, Scenario } from './schema.ts'

/** One node of a group, with all that was left to chance drawn. */
export interface NodePlan {
  readonly name: Peer
  readonly group: Group
  readonly upMbit?: number
  readonly downMbit?: number
  readonly joinMs: number
  /** By block number: 1 for those that it is given. */
  readonly holds: Uint8Array
  readonly neighbours: Set<NodePlan>
}

export interface Plan {
  readonly content: ContentBlock[]
  readonly nodes: NodePlan[]
}

/** However wide the spread, no line gets less than this share of its group's rate. */
const SLOWEST_SHARE = 0.1

export function planSwarm(scenario: Scenario): Plan {
  const nodes = scenario.groups.flatMap((group) => planGroup(group, scenario))
  for (const [one, other] of pairs(nodes, scenario.neighbours, seededRandom(scenario.seed, 'topology'))) {
    if (one === other || !accepts(one, other) || !accepts(other, one)) continue
    one.neighbours.add(other)
    other.neighbours.add(one)
  }
  return { content: virtualContent(scenario.content), nodes }
}

export function isFetcher({ group }: NodePlan): boolean {
  return group.fetch !== 'none'
}

function planGroup(group: Group, { seed, content }: Scenario): NodePlan[] {
  const random = seededRandom(seed, `group ${group.name}`)
  const { has, count, upMbit, downMbit, rateSpread } = group
  const holders = has === 'split' ? Array.from({ length: content.blocks }, () => randomIndex(random, count)) : []

  function isGiven(member: number, block: number): boolean {
    if (typeof has === 'string') return has === 'all' || holders[block] === member
    const { from = 0, to = content.blocks, every = 1, at = [0], share = 1 } = has
    return block >= from && block <= to && at.includes(block % every) && random() < share
  }

  return Array.from({ length: count }, (_, member) => {
    const speed = Math.max(SLOWEST_SHARE, normal(random, 1, rateSpread))
    return {
      name: `${group.name}#${member + 1}`,
      group,
      upMbit: upMbit && upMbit * speed,
      downMbit: downMbit && downMbit * speed,
      joinMs: group.joinMs + random() * group.joinSpreadMs,
      holds: Uint8Array.from({ length: content.blocks }, (_, block) => Number(isGiven(member, block))),
      neighbours: new Set<NodePlan>(),
    }
  })
}

function accepts(node: NodePlan, other: NodePlan): boolean {
  return node.group.connectTo?.includes(other.group.name) ?? true
}

/** All pairs, or those of random rings through all nodes: each ring adds two neighbours and keeps the swarm whole. */
function* pairs(nodes: NodePlan[], neighbours: number | 'all', random: Random): Generator<[NodePlan, NodePlan]> {
  if (neighbours === 'all' || neighbours >= nodes.length - 1) {
    for (const [index, one] of nodes.entries()) for (const other of nodes.slice(index + 1)) yield [one, other]
    return
  }
  for (let missing = neighbours; missing > 0; missing -= 2) {
    const ring = [...shuffled(random, [...nodes])]
    for (const [index, one] of ring.entries()) {
      if (missing > 1 || index % 2 === 1) yield [one, ring.at(index - 1) as NodePlan]
    }
  }
}
