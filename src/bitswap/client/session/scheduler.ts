import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import { bestOffer } from './block-order.ts'
import type { Want } from './context.ts'
import type { SessionPeer } from './session-peer.ts'
import type { SessionView } from './view.ts'

/** Peers this close in speed count as equal. */
const EQUAL_SPEED = 1.25
const DRAWS = 8

/** Lets peers with room in their windows pull open wants, each want going to the one that will deliver it first. Gives their number. */
export function assignOpenWants(session: SessionView, now: number): number {
  const { open, context } = session
  if (open.size === 0) return 0
  let assigned = 0
  const pulling = new Set<SessionPeer>()
  for (const member of session.peers.members) {
    const hasWork = member.availability === 'all' || member.offered.size > 0
    if (hasWork && member.remote.hasRoom && !hasItsShare(session, member)) pulling.add(member)
  }
  while (pulling.size > 0 && open.first !== undefined && context.backpressure.hasRoom()) {
    const member = quickest(pulling, session.sizeOf(open.first), now) as SessionPeer
    const want = nextWantOf(session, member)
    const taken = want !== undefined && !wouldDelay(session, member, want, now)
    if (taken) {
      session.request(want, member.remote)
      assigned++
    }
    if (!taken || !member.remote.hasRoom || hasItsShare(session, member)) pulling.delete(member)
  }
  return assigned
}

export function quickest(members: Iterable<SessionPeer>, bytes: number, now: number): SessionPeer | undefined {
  let best: SessionPeer | undefined
  let bestMs = Number.POSITIVE_INFINITY
  for (const member of members) {
    const { inFlight, reliable, timeoutMs } = member.remote
    const timeMs = inFlight.timeFor(bytes, now) + (reliable ? 0 : timeoutMs)
    if (timeMs >= bestMs) continue
    best = member
    bestMs = timeMs
  }
  return best
}

/** A further peer that may prove slow is tried on blocks that the reader needs late. */
function isUntried(session: SessionView, member: SessionPeer): boolean {
  if (!session.hasReader || member.blocks > 0 || member.remote.isMeasured) return false
  const [firstMember] = session.peers.members
  return member !== firstMember
}

/** A peer that has delivered nothing yet leaves work for the others that may be about to answer. */
function hasItsShare({ wants, context }: SessionView, { remote: { inFlight } }: SessionPeer): boolean {
  if (Number.isFinite(inFlight.deliveredAt)) return false
  return inFlight.requests.size >= Math.max(2, (2 * wants.size) / context.remotes.size)
}

/**
 * Readers in a crowd need the same blocks at the same time. Were each to ask a seeder for the first, it would turn all
 * but one of them down, a round trip at a time. So each draws one from those that are soon due, and that no leecher has.
 */
function drawnForSeeder({ open, peers, hasReader, context }: SessionView, member: SessionPeer): Want | undefined {
  if (!hasReader || member.availability !== 'all') return undefined
  const choice = Math.min(open.size, discoveryDefaults.choicePerLeecher * peers.leechers.size)
  for (let draws = Math.min(choice, DRAWS); draws > 0; draws--) {
    // The front of a heap holds roughly its first items.
    const want = open.items[Math.floor(context.random() * choice)] as Want
    if (!want.inCrowd && member.canSupply(want)) return want
  }
  return undefined
}

function nextWantOf(session: SessionView, member: SessionPeer): Want | undefined {
  const drawn = drawnForSeeder(session, member)
  if (drawn) return drawn
  const first = session.open.first as Want
  if (member.canSupply(first)) {
    const late = session.open.items.at(-1) as Want
    return isUntried(session, member) && member.canSupply(late) ? late : first
  }
  session.peers.doubt(member.remote)
  return bestOffer(member.offered, session.order)
}

/**
 * Whether faster peers would be done with everything that is wanted before this one delivered this block.
 * That is so near the end of a fetch, and whenever a reader's read-ahead would run out while it waited.
 */
function wouldDelay(session: SessionView, member: SessionPeer, want: Want, now: number): boolean {
  const bytes = session.sizeOf(want)
  const ownMs = member.remote.inFlight.timeFor(bytes, now)
  let othersBytes = session.open.size * bytes
  let othersRate = 0
  let quickestMs = Number.POSITIVE_INFINITY
  for (const other of session.peers.members) {
    if (other === member || !other.trusted || !other.canSupply(want)) continue
    const { inFlight } = other.remote
    othersBytes += inFlight.backlogBytes
    othersRate += inFlight.presentRate(now)
    quickestMs = Math.min(quickestMs, inFlight.timeFor(bytes, now))
  }
  return ownMs > EQUAL_SPEED * quickestMs && ownMs > othersBytes / othersRate
}
