import type { CID } from 'multiformats/cid'
import { BarterError } from '../../../common/errors.ts'
import type { SessionStatus, WaitStatus } from '../../types.ts'
import { isRequested } from '../wantlist/want.ts'
import type { PeerWant, Want } from './context.ts'
import { isUnsourced } from './unsourced.ts'
import type { SessionView } from './view.ts'

const NO_PEERS_HINT =
  'a new node contacts only the peers it is given: use `barter swarm connect`, or the public or local-discovery profile'

export function waitOf(want: Want, owner: SessionView): WaitStatus {
  const counts = { expected: 0, failed: 0, lacking: 0, silent: 0 }
  for (const peerWant of want.peers.values()) counts[standingOf(peerWant)]++
  const queued = want.requested === undefined && !isUnsourced(want, owner)
  return { ...counts, asked: want.peers.size + want.departed, departed: want.departed, queued }
}

function standingOf(peerWant: PeerWant): 'expected' | 'failed' | 'lacking' | 'silent' {
  if (peerWant.failures > 0) return 'failed'
  if (peerWant.answer === 'have' || isRequested(peerWant)) return 'expected'
  return peerWant.answer === 'dont-have' ? 'lacking' : 'silent'
}

/** Why a fetch waits, in one line: the peers asked, their answers, and the state of the provider search. */
export function explainWait({ wait, peers, providerSearch }: SessionStatus): string {
  return wait === undefined ? 'nothing is wanted' : explain(wait, providerSearch, peers.length)
}

export function explain(wait: WaitStatus, providerSearch: SessionStatus['providerSearch'], knownPeers: number): string {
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

function explainSearch({ state, found, unreached }: SessionStatus['providerSearch']): string {
  if (unreached) {
    const fates = [
      ...(found > 0 ? [{ count: found, reason: found === 1 ? 'was reached' : 'were reached' }] : []),
      ...unreached,
    ]
    const all = counted(
      fates.reduce((sum, { count }) => sum + count, 0),
      'provider',
    )
    const tally = fates.map(({ count, reason }) => `${count} ${reason}`).join(', ')
    return `the provider search ${state === 'running' ? 'is running and has ' : ''}found ${all}: ${tally}`
  }
  if (found === 0 && state === 'done') return 'the provider search found no provider'
  if (found === 0 && state === 'running') return 'the provider search is running and has found no provider'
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
