import { setMaxListeners } from 'node:events'
import type { Clock, Timer } from '../../bitswap/ports.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import type { Contact } from './contact.ts'
import { distance, type Position } from './keyspace.ts'

export interface LookupInit {
  target: Position
  seeds: Contact[]
  width: number
  /** Gives the servers that a server knows to be closer. The signal aborts when the look-up ends. */
  ask(server: Contact, signal: AbortSignal): Promise<Contact[]>
  clock: Clock
  signal: AbortSignal
}

export interface LookupResult {
  /** All that answered, the closest first. */
  servers: Contact[]
  /** Every server that is closer than this has been asked. */
  radius: number
}

interface Candidate {
  contact: Contact
  distance: number
  /** One that is `slow` lets another be asked; one that is `overdue` is not waited for. */
  state: 'heard' | 'asked' | 'slow' | 'overdue' | 'answered' | 'failed'
  timer?: Timer
}

/**
 * Kademlia's iterative look-up: it ends when the closest servers that are alive have all answered. What counts as slow
 * follows the answers so far, and no question is given up for it, so a busy machine makes a look-up late, never empty.
 */
export function lookUp({ target, seeds, width, ask, clock, signal }: LookupInit): Promise<LookupResult> {
  const { replicas, slowMs, slowFactor, overdueFactor, questions } = dhtDefaults
  const { promise, resolve, reject } = Promise.withResolvers<LookupResult>()
  const ending = new AbortController()
  setMaxListeners(0, ending.signal)
  const known = new Set<string>()
  const candidates: Candidate[] = []
  const answerTimes: number[] = []
  let asked = 0

  const inState = (...states: Candidate['state'][]): Candidate[] =>
    candidates.filter(({ state }) => states.includes(state))

  function hear(contacts: Contact[]): void {
    for (const contact of contacts) {
      if (known.has(contact.name)) continue
      known.add(contact.name)
      candidates.push({ contact, distance: distance(contact.position, target), state: 'heard' })
    }
    candidates.sort((a, b) => a.distance - b.distance)
  }

  function watch(candidate: Candidate, askedAt: number): void {
    const median = answerTimes.toSorted((a, b) => a - b)[answerTimes.length >> 1] ?? 0
    const patienceMs = Math.max(slowMs, slowFactor * median) * (candidate.state === 'slow' ? overdueFactor : 1)
    const leftMs = askedAt + patienceMs - clock.now()
    if (leftMs > 0) {
      candidate.timer = clock.after(Math.ceil(leftMs), () => watch(candidate, askedAt))
      return
    }
    candidate.state = candidate.state === 'asked' ? 'slow' : 'overdue'
    if (candidate.state === 'slow') watch(candidate, askedAt)
    advance()
  }

  async function put(candidate: Candidate): Promise<void> {
    const askedAt = clock.now()
    asked++
    candidate.state = 'asked'
    watch(candidate, askedAt)
    const closer = await ask(candidate.contact, ending.signal).catch(() => undefined)
    candidate.timer?.cancel()
    candidate.state = closer ? 'answered' : 'failed'
    if (closer) answerTimes.push(clock.now() - askedAt)
    hear(closer ?? [])
    advance()
  }

  function advance(): void {
    if (ending.signal.aborted) return
    const unasked = inState('heard', 'asked', 'answered')
      .slice(0, replicas)
      .filter(({ state }) => state === 'heard')
    const room = Math.min(width - inState('asked').length, questions - asked)
    for (const candidate of unasked.slice(0, Math.max(0, room))) void put(candidate)

    const closest = inState('heard', 'asked', 'slow', 'answered').slice(0, replicas)
    const isOpen = closest.some(({ state }) => state !== 'answered' && (state !== 'heard' || asked < questions))
    // With nothing else to go by, even an overdue server is worth the wait.
    if (isOpen || (answerTimes.length === 0 && inState('overdue').length > 0)) return
    // Answers list dead servers too, so only the first of all that were named are sure to have no gaps.
    const radius = candidates[replicas - 1]?.distance ?? 2 ** 32
    resolve({ servers: inState('answered').map(({ contact }) => contact), radius })
    end()
  }

  function end(): void {
    ending.abort()
    signal.removeEventListener('abort', end)
    for (const { timer } of candidates) timer?.cancel()
    reject(signal.reason)
  }

  signal.addEventListener('abort', end)
  if (signal.aborted) end()
  hear(seeds)
  advance()
  return promise
}
