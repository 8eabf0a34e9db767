import { FAULTS } from '../faults.ts'
import type { Member } from './member.ts'
import type { Swarm } from './swarm.ts'

/** What a fetcher that could not finish lacks. */
export interface Shortfall {
  node: string
  missingBlocks: number
  /** Their numbers, as in `0-24, 31`. */
  blocks: string
  /** Why the first of them did not come. */
  reason: string
}

const RANGES_SHOWN = 8
const NAMES_SHOWN = 3

export function shortfalls(swarm: Swarm): Shortfall[] {
  const { content } = swarm.plan
  const holdersByBlock = new Map<number, Member[]>()
  return swarm.members
    .filter(({ waiting }) => waiting)
    .map((member) => {
      const missing = content.flatMap(({ cid }, number) => (member.node.blocks.has(cid) ? [] : [number]))
      const [first = 0] = missing
      const cid = content[first]?.cid
      const holders = holdersByBlock.get(first) ?? swarm.members.filter(({ node }) => cid && node.blocks.has(cid))
      holdersByBlock.set(first, holders)
      const reason = `block ${first} ${whereabouts(swarm, member, holders)}`
      return { node: member.plan.name, missingBlocks: missing.length, blocks: ranges(missing), reason }
    })
}

function whereabouts({ network, scenario }: Swarm, member: Member, holders: Member[]): string {
  if (holders.length === 0) return 'is held by no node'
  const present = holders.filter(({ left }) => !left)
  if (present.length === 0) return `left with ${names(holders)}`
  const honest = present.filter(({ plan: { group } }) => !group.fault || FAULTS[group.fault].serves)
  if (honest.length === 0) return `is held only by faulty nodes: ${names(present)}`
  const reachable = honest.filter(({ node }) => network.canReach(member.node, node))
  if (reachable.length === 0) return `is out of reach, at ${names(honest)}`
  if (!scenario.providers && !reachable.some(({ node }) => network.isConnected(member.node, node))) {
    return `is held by no neighbour, and the scenario has no "providers" to find ${names(reachable)}`
  }
  return `did not come from ${names(reachable)} within giveUpMs`
}

function abridged(items: string[], shown: number): string {
  const more = items.length - shown
  return items.slice(0, shown).join(', ') + (more > 0 ? ` and ${more} more` : '')
}

function names(members: Member[]): string {
  return abridged(
    members.map(({ plan }) => plan.name),
    NAMES_SHOWN,
  )
}

function ranges(ascending: number[]): string {
  const runs: string[] = []
  let start: number | undefined
  for (const [index, number] of ascending.entries()) {
    start ??= number
    if (ascending[index + 1] === number + 1) continue
    runs.push(start === number ? `${number}` : `${start}-${number}`)
    start = undefined
  }
  return abridged(runs, RANGES_SHOWN)
}
