import { clientDefaults } from '../../../defaults/bitswap.ts'
import * as transition from '../wantlist/transitions.ts'
import type { Want } from './context.ts'
import { quickest } from './scheduler.ts'
import type { SessionPeer } from './session-peer.ts'
import type { SessionView } from './view.ts'

const MAX_INTERVAL_MS = 250
/** How many times sooner an idle peer must deliver a block that has not begun to arrive, and one that has. */
const GAIN_IF_QUEUED = 1.5
const GAIN_IF_BEGUN = 3

function isIdle({ remote }: SessionPeer): boolean {
  return remote.reliable && remote.hasRoom
}

function leastGainMs({ hasReader, startedAt }: SessionView, now: number): number {
  const { reassignGainMs, reassignGainShare, maxReassignGainMs } = clientDefaults
  if (hasReader) return reassignGainMs
  return Math.min(Math.max((now - startedAt) * reassignGainShare, reassignGainMs), maxReassignGainMs)
}

/** How soon to look for late wants, or undefined while no peer could take one over. */
export function reassignIntervalMs(session: SessionView, now: number): number | undefined {
  const { wants, open } = session
  const { members } = session.peers
  if (members.size < 2 || wants.size === open.size) return undefined
  let delayMs = Number.POSITIVE_INFINITY
  for (const member of members) if (isIdle(member)) delayMs = Math.min(delayMs, member.remote.delayMs)
  return Number.isFinite(delayMs)
    ? Math.min(Math.max(delayMs, leastGainMs(session, now) / 2), MAX_INTERVAL_MS)
    : undefined
}

/** Gives idle peers the wants that others are late with, the last asked first, and cancels them there. */
export function reassignLateWants(session: SessionView, now: number): void {
  const idle = [...session.peers.members].filter(isIdle)
  const soonestMs = Math.min(...idle.map(({ remote }) => remote.inFlight.timeFor(0, now)))
  const gainMs = leastGainMs(session, now)
  const worthIt = (leftMs: number, takerMs: number, gain: number): boolean => leftMs > gain * takerMs + gainMs

  for (const { remote } of session.peers.members) {
    const { inFlight } = remote
    let aheadBytes = inFlight.backlogBytes
    if (inFlight.head === undefined || !worthIt(inFlight.timeLeft(aheadBytes, now), soonestMs, GAIN_IF_QUEUED)) continue
    for (const request of [...inFlight.requests.values()].reverse()) {
      const leftMs = inFlight.timeLeft(aheadBytes, now)
      aheadBytes -= request.bytes
      const want = request.peerWant.want as Want
      if (!worthIt(leftMs, soonestMs, GAIN_IF_QUEUED) || !session.context.backpressure.hasRoom()) break
      if (want.owner !== session || (want.reassignments >= clientDefaults.reassignments && remote.reliable)) continue
      const able = idle.filter((member) => member.remote !== remote && member.canSupply(want) && member.remote.hasRoom)
      const taker = quickest(able, request.bytes, now)
      const gain = request === inFlight.head ? GAIN_IF_BEGUN : GAIN_IF_QUEUED
      if (taker && worthIt(leftMs, taker.remote.inFlight.timeFor(request.bytes, now), gain)) {
        remote.giveUp(request.peerWant, now)
        transition.reassigned(want)
        session.request(want, taker.remote)
      }
    }
  }
}
