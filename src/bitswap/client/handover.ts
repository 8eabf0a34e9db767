import { clientDefaults } from '../../defaults/bitswap.ts'
import { quickest } from './assignment.ts'
import type { SessionState } from './session.ts'
import type { Source } from './source.ts'
import type { Request } from './want.ts'

const MAX_INTERVAL_MS = 250
/** How many times sooner an idle peer must deliver a block that has not begun to arrive, and one that has. */
const GAIN_IF_QUEUED = 1.5
const GAIN_IF_BEGUN = 3

function isIdle({ link }: Source): boolean {
  return link.reliable && link.hasRoom
}

function leastGainMs({ hasReader, startedAt }: SessionState, now: number): number {
  const { handoverGainMs, handoverGainShare, maxHandoverGainMs } = clientDefaults
  if (hasReader) return handoverGainMs
  return Math.min(Math.max((now - startedAt) * handoverGainShare, handoverGainMs), maxHandoverGainMs)
}

/** How soon to look for late wants, or undefined while no peer could take one over. */
export function handoverIntervalMs(session: SessionState, now: number): number | undefined {
  const { members, wants, open } = session
  if (members.size < 2 || wants.size === open.size) return undefined
  let delayMs = Number.POSITIVE_INFINITY
  for (const source of members) if (isIdle(source)) delayMs = Math.min(delayMs, source.link.pipeline.window.delayMs)
  return Number.isFinite(delayMs)
    ? Math.min(Math.max(delayMs, leastGainMs(session, now) / 2), MAX_INTERVAL_MS)
    : undefined
}

/** Gives idle peers the wants that others are late with, the last asked first, and cancels them there. */
export function handOverLateWants(session: SessionState, now: number): void {
  const idle = [...session.members].filter(isIdle)
  const soonestMs = Math.min(...idle.map(({ link }) => link.pipeline.timeFor(0, now)))
  const gainMs = leastGainMs(session, now)
  const worthIt = (leftMs: number, takerMs: number, gain: number): boolean => leftMs > gain * takerMs + gainMs

  for (const { link } of session.members) {
    const { pipeline } = link
    let aheadBytes = pipeline.backlogBytes
    if (pipeline.head === undefined || !worthIt(pipeline.timeLeft(aheadBytes, now), soonestMs, GAIN_IF_QUEUED)) continue
    for (const request of [...pipeline.requests].reverse()) {
      const leftMs = pipeline.timeLeft(aheadBytes, now)
      aheadBytes -= request.bytes
      const { want } = request.ask
      if (!worthIt(leftMs, soonestMs, GAIN_IF_QUEUED) || !session.context.intake.hasRoom()) break
      if (want.owner !== session || (want.handovers >= clientDefaults.handovers && link.reliable)) continue
      const able = idle.filter((source) => source.link !== link && source.canSupply(want) && source.link.hasRoom)
      const taker = quickest(able, request.bytes, now)
      const gain = request === pipeline.head ? GAIN_IF_BEGUN : GAIN_IF_QUEUED
      if (taker && worthIt(leftMs, taker.link.pipeline.timeFor(request.bytes, now), gain)) {
        handOver(session, request, taker, now)
      }
    }
  }
}

function handOver(session: SessionState, request: Request, taker: Source, now: number): void {
  const { ask } = request
  const { link, want } = ask
  if (request === link.pipeline.head) link.pipeline.window.slowTo(link.pipeline.presentRate(now))
  if (ask.answer === 'have') link.withdraw(ask, 'now')
  else link.forget(ask, 'now')
  want.handovers++
  session.request(want, taker)
}
