import { setMaxListeners } from 'node:events'
import type { Multiaddr } from '@multiformats/multiaddr'
import { dialDefaults } from '../../defaults/dial.ts'
import { DIAL_TIMEOUT_MS } from '../../defaults/transport.ts'
import type { PlannedAttempt } from './ranking.ts'
import { type AddressFailure, failureAt, REASONS } from './reasons.ts'

/** Calls `answered` when the other end shows life and the handshake begins. */
export type Attempt<Result> = (address: Multiaddr, signal: AbortSignal, answered: () => void) => Promise<Result>

export type Outcome<Result> = { winner: Result } | { failures: AddressFailure[] }

/** Runs a plan until one attempt succeeds, all have failed, or the time for a dial is up. Rejects only if aborted. */
export async function race<Result>(
  plan: PlannedAttempt[],
  attempt: Attempt<Result>,
  signal: AbortSignal,
): Promise<Outcome<Result>> {
  signal.throwIfAborted()
  const { promise, resolve, reject } = Promise.withResolvers<Outcome<Result>>()
  const running = new Map<Multiaddr, AbortController>()
  const failures: AddressFailure[] = []
  const waiting = [...plan]
  let nextTimer: NodeJS.Timeout | undefined

  const startNextIn = (delayMs: number): void => {
    clearTimeout(nextTimer)
    if (waiting.length > 0) nextTimer = setTimeout(startNext, delayMs)
  }
  const start = (address: Multiaddr): void => {
    const ending = new AbortController()
    setMaxListeners(0, ending.signal)
    running.set(address, ending)
    attempt(address, ending.signal, () => startNextIn(dialDefaults.handshakeHoldMs)).then(
      (winner) => {
        running.delete(address)
        resolve({ winner })
      },
      (error) => {
        if (!running.delete(address)) return
        failures.push(failureAt(address, error))
        if (running.size === 0) startNext()
      },
    )
  }
  const startNext = (): void => {
    const dueMs = waiting[0]?.delayMs
    if (dueMs === undefined) return void resolve({ failures })
    const due = waiting.splice(0, waiting.findLastIndex(({ delayMs }) => delayMs === dueMs) + 1)
    startNextIn((waiting[0]?.delayMs ?? dueMs) - dueMs)
    for (const { address } of due) start(address)
  }

  const giveUp = (): void =>
    resolve({ failures: [...failures, ...running.keys().map((address) => ({ address, reason: REASONS.silent }))] })
  const deadline = setTimeout(giveUp, DIAL_TIMEOUT_MS)
  const abort = (): void => reject(signal.reason)
  signal.addEventListener('abort', abort)
  startNext()
  try {
    return await promise
  } finally {
    signal.removeEventListener('abort', abort)
    clearTimeout(deadline)
    clearTimeout(nextTimer)
    waiting.length = 0
    const losers = [...running.values()]
    running.clear()
    for (const loser of losers) loser.abort()
  }
}
