import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import type { SessionStatus, WaitStatus } from '../types.ts'
import type { Ask, Want } from './want.ts'

const NO_PEERS_HINT =
  'a new node contacts only the peers it is given: use `barter swarm connect`, or the public or local-discovery profile'

export function waitOf(want: Want): WaitStatus {
  const counts = { expected: 0, failed: 0, lacking: 0, silent: 0 }
  for (const ask of want.asks.values()) counts[standingOf(ask)]++
  const queued = want.request === undefined && !want.owner.discovery.isOrphan(want)
  return { ...counts, asked: want.asks.size + want.departed, departed: want.departed, queued }
}

function standingOf(ask: Ask): 'expected' | 'failed' | 'lacking' | 'silent' {
  if (ask.failures > 0) return 'failed'
  if (ask.answer === 'have' || ask.want.request?.ask === ask) return 'expected'
  return ask.answer === 'dont-have' ? 'lacking' : 'silent'
}

/** Why a fetch waits, in one line: the peers asked, their answers, and the state of the provider search. */
export function explainWait({ wait, peers, providerSearch }: SessionStatus): string {
  return wait === undefined ? 'nothing is wanted' : explain(wait, providerSearch, peers.length)
}

export function explainWant(want: Want): string {
  return explain(waitOf(want), want.owner.search.status(), want.owner.context.links.size)
}

function explain(wait: WaitStatus, providerSearch: SessionStatus['providerSearch'], knownPeers: number): string {
  const answers = [
    [wait.expected, 'yet to send it'],
    [wait.failed, 'failed to send it'],
    [wait.lacking, 'did not have it'],
    [wait.silent, 'did not answer'],
    [wait.departed, 'disconnected'],
  ].flatMap(([count, words]) => (count === 0 ? [] : [`${count} ${words}`]))
  const parts = [`asked ${counted(wait.asked, 'peer')}${answers.length > 0 ? ` (${answers.join(', ')})` : ''}`]
  if (wait.queued) parts.push('it is in line behind other blocks')
  parts.push(explainSearch(providerSearch))
  if (knownPeers === 0 && wait.asked === 0) parts.push(NO_PEERS_HINT)
  return parts.join('; ')
}

function explainSearch({ state, found }: SessionStatus['providerSearch']): string {
  const providers = counted(found, 'provider')
  return {
    unavailable: 'there is no routing to find providers with',
    idle: 'no provider search has begun',
    queued: 'the provider search waits for its turn',
    running: `the provider search is running and has reached ${providers}`,
    done: `the provider search reached ${providers}`,
  }[state]
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

/** The error for a caller that stopped waiting, with the abort's reason as its cause. */
export function gaveUp(cid: CID, explanation: string, reason: unknown): BarterError {
  const timedOut = (reason as Error | undefined)?.name === 'TimeoutError' || (reason as BarterError)?.kind === 'timeout'
  const what = timedOut ? `block ${cid} was not found before the timeout` : `the fetch of block ${cid} was called off`
  return new BarterError(timedOut ? 'timeout' : 'not-found', `${what}: ${explanation}`, { cause: reason })
}
