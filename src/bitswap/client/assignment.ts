import type { SessionState } from './session.ts'
import type { Source } from './source.ts'
import type { Want } from './want.ts'

/** Offers of one peer that are compared; the oldest come first, so the best is nearly always among them. */
const OFFERS_COMPARED = 64
/** Peers this close in speed count as equal. */
const EQUAL_SPEED = 1.25

/** Lets peers with room in their windows pull open wants, each want going to the one that will deliver it first. */
export function assignOpenWants(session: SessionState, now: number): void {
  const { open, context } = session
  if (open.size === 0) return
  const pulling = new Set<Source>()
  for (const source of session.members) {
    const hasWork = source.holding === 'all' || source.offered.size > 0
    if (hasWork && source.link.hasRoom && !hasItsShare(session, source)) pulling.add(source)
  }
  while (pulling.size > 0 && open.first !== undefined && context.intake.hasRoom()) {
    const source = quickest(pulling, session.sizeOf(open.first), now) as Source
    const want = nextWantOf(session, source)
    const taken = want !== undefined && !wouldDelay(session, source, want, now)
    if (taken) {
      session.request(want, source)
      session.servedAt = now
    }
    if (!taken || !source.link.hasRoom || hasItsShare(session, source)) pulling.delete(source)
  }
}

export function quickest(sources: Iterable<Source>, bytes: number, now: number): Source | undefined {
  let best: Source | undefined
  let bestMs = Number.POSITIVE_INFINITY
  for (const source of sources) {
    const { pipeline, timeout } = source.link
    const timeMs = pipeline.timeFor(bytes, now) + (timeout.strikes > 0 ? timeout.timeoutMs : 0)
    if (timeMs >= bestMs) continue
    best = source
    bestMs = timeMs
  }
  return best
}

/** A further peer that may prove slow is tried on blocks that the reader needs late. */
function isUntried(session: SessionState, source: Source): boolean {
  if (!session.hasReader || source.blocks > 0 || source.link.pipeline.window.measured) return false
  const [firstMember] = session.members
  return source !== firstMember
}

/** A peer that has delivered nothing yet leaves work for the others that may be about to answer. */
function hasItsShare({ wants, context }: SessionState, { link: { pipeline } }: Source): boolean {
  if (Number.isFinite(pipeline.deliveredAt)) return false
  return pipeline.requests.size >= Math.max(2, (2 * wants.size) / context.links.size)
}

function nextWantOf(session: SessionState, source: Source): Want | undefined {
  const first = session.open.first as Want
  if (source.canSupply(first)) {
    const late = session.open.items.at(-1) as Want
    return isUntried(session, source) && source.canSupply(late) ? late : first
  }
  session.doubt(source)
  let best: Want | undefined
  let compared = 0
  for (const want of source.offered) {
    if (best === undefined || session.isBefore(want, best)) best = want
    if (++compared === OFFERS_COMPARED) break
  }
  return best
}

/**
 * Whether faster peers would be done with everything that is wanted before this one delivered this block.
 * That is so near the end of a fetch, and whenever a reader's read-ahead would run out while it waited.
 */
function wouldDelay(session: SessionState, source: Source, want: Want, now: number): boolean {
  const bytes = session.sizeOf(want)
  const ownMs = source.link.pipeline.timeFor(bytes, now)
  let othersBytes = session.open.size * bytes
  let othersRate = 0
  let quickestMs = Number.POSITIVE_INFINITY
  for (const other of session.members) {
    if (other === source || !other.trusted || !other.canSupply(want)) continue
    const { pipeline } = other.link
    othersBytes += pipeline.backlogBytes
    othersRate += pipeline.presentRate(now)
    quickestMs = Math.min(quickestMs, pipeline.timeFor(bytes, now))
  }
  return ownMs > EQUAL_SPEED * quickestMs && ownMs > othersBytes / othersRate
}
