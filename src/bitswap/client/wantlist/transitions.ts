// Every way in which a want's state can change.
import type { CID } from 'multiformats/cid'
import type { Subtree } from '../../../common/content/subtree.ts'
import type { WantOptions } from '../../types.ts'
import type { Answer, PeerWant, Waiter, Want } from './want.ts'

type Writable<State> = { -readonly [Key in keyof State]: State[Key] }

const write = <State>(state: State): Writable<State> => state

export function created<Peer, Owner>(
  owner: Owner,
  cid: CID,
  key: string,
  { sizeHint, subtree }: WantOptions,
): Want<Peer, Owner> {
  return {
    cid,
    key,
    owner,
    sizeHint: Number.isFinite(sizeHint) ? sizeHint : undefined,
    subtree,
    waiters: new Set(),
    rank: 0,
    place: 0,
    peers: new Map(),
    holders: 0,
    inCrowd: false,
    departed: 0,
    requested: undefined,
    reassignments: 0,
    heapSlot: -1,
  }
}

export function joined(waiter: Waiter): void {
  ;(waiter.want.waiters as Set<Waiter>).add(waiter)
}

/** False if the caller had left already. */
export function left(waiter: Waiter): boolean {
  return (waiter.want.waiters as Set<Waiter>).delete(waiter)
}

export function adopted(want: Want, owner: unknown, place: number, rank: number): void {
  const state = write(want)
  state.owner = owner
  state.place = place
  state.rank = rank
}

export function reopened(want: Want): void {
  write(want).reassignments = 0
}

export function reassigned(want: Want): void {
  write(want).reassignments++
}

export function seenInCrowd(want: Want): void {
  write(want).inCrowd = true
}

/** The want's record for a peer, which begins when either side first speaks of it. */
export function raisedWith<Peer, Owner>(want: Want<Peer, Owner>, remote: Peer): PeerWant<Peer, Owner> {
  let peerWant = want.peers.get(remote)
  if (peerWant === undefined) {
    peerWant = {
      want,
      remote,
      answer: 'none',
      told: false,
      askedAt: 0,
      renewals: 0,
      unlessClaimed: false,
      subtree: undefined,
      leftStanding: false,
      failures: 0,
    }
    ;(want.peers as Map<Peer, PeerWant>).set(remote, peerWant)
  }
  return peerWant
}

export function probeQueued(peerWant: PeerWant): void {
  write(peerWant).askedAt = Number.POSITIVE_INFINITY
}

export function renewed(peerWant: PeerWant): void {
  write(peerWant).renewals++
}

export function requested(peerWant: PeerWant, unlessClaimed: boolean, subtree: Subtree | undefined): void {
  write(peerWant).subtree = subtree
  write(peerWant).unlessClaimed = unlessClaimed
  write(peerWant.want).requested = peerWant
}

export function sent(peerWant: PeerWant, now: number): void {
  write(peerWant).told = true
  write(peerWant).askedAt = now
}

/** Gives whether the peer now has a want on its list that it should not have. */
export function withdrawn(peerWant: PeerWant, isLeftStanding: boolean): boolean {
  const needsCancel = peerWant.told && !isLeftStanding
  write(peerWant).leftStanding = isLeftStanding
  if (needsCancel) write(peerWant).told = false
  return needsCancel
}

export function requestEnded(peerWant: PeerWant): void {
  write(peerWant).unlessClaimed = false
  write(peerWant).subtree = undefined
  write(peerWant.want).requested = undefined
}

/** A want-block came to nothing. `isFault` unless the peer simply lacked the block. */
export function takenBack(peerWant: PeerWant, isFault: boolean, now: number): void {
  if (isFault) write(peerWant).failures++
  write(peerWant).askedAt = now
}

export function answered(peerWant: PeerWant, answer: Answer): void {
  write(peerWant.want).holders += Number(answer === 'have') - Number(peerWant.answer === 'have')
  write(peerWant).answer = answer
  if (answer === 'have') write(peerWant).renewals = 0
}

export function forgotten(peerWant: PeerWant): void {
  answered(peerWant, 'none')
  ;(peerWant.want.peers as Map<unknown, PeerWant>).delete(peerWant.remote)
}

export function peerDeparted(want: Want): void {
  write(want).departed++
}
