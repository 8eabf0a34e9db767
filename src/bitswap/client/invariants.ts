import { clientDefaults } from '../../defaults/bitswap.ts'
import type { RemotePeer } from './peer/peer.ts'
import type { Session } from './session/session.ts'
import { isRequested, type Want } from './wantlist/want.ts'

function hold(condition: boolean | undefined, invariant: string): void {
  if (!condition) throw new Error(`broken invariant: ${invariant}`)
}

/** What must be true of the client after every event. */
export function checkInvariants(
  wantlist: Iterable<Want<RemotePeer, Session>>,
  sessions: Session[],
  remotes: RemotePeer[],
): void {
  const wants = new Set<Want>(wantlist as Iterable<Want>)
  for (const want of wants as Set<Want<RemotePeer, Session>>) {
    const { owner, requested, waiters, peers } = want
    hold(
      waiters.values().some(({ session }) => session === owner),
      'a want is owned by a session that waits for it',
    )
    hold(
      waiters.values().every((waiter) => waiter.session.waiters.has(waiter)),
      'a session knows of each of its callers',
    )
    hold(sessions.includes(owner) && owner.wants.has(want), 'its owner is running, and knows of it')
    hold(owner.open.has(want) === (requested === undefined), 'a want is open unless a want-block is in flight')
    hold(
      !requested || (peers.get(requested.remote) === requested && requested.remote.inFlight.requests.has(requested)),
      "a want-block takes up its peer's window",
    )
    const holders = [...peers.values()].filter(({ answer }) => answer === 'have')
    hold(want.holders === holders.length, 'holders counts the HAVEs')
    hold(
      peers.keys().every((remote) => remotes.includes(remote)),
      'only connected peers are on record',
    )
    hold(
      requested !== undefined || holders.every(({ remote }) => owner.peers.of(remote).offered.has(want)),
      'each HAVE of an open want is on offer',
    )
  }

  for (const session of sessions) {
    hold(
      session.wants.values().every((want) => wants.has(want) && want.owner === session),
      'a session has only wants that it owns',
    )
    hold(
      session.open.items.every((want) => session.wants.has(want)),
      'its open wants are among them',
    )
    hold(
      session.waiters.values().every((waiter) => wants.has(waiter.want) && waiter.want.waiters.has(waiter)),
      'no caller waits for a want that has ended',
    )
    for (const { remote, availability, offered } of session.peers.members) {
      hold(
        availability !== 'unknown' && remotes.includes(remote) && session.peers.isMember(remote),
        'a member is connected, and tells the session of room',
      )
      hold(
        offered.values().every((want) => session.open.has(want) && want.peers.get(remote)?.answer === 'have'),
        'only open wants are on offer, after a HAVE',
      )
    }
  }

  for (const remote of remotes) {
    const { inFlight, queued } = remote
    const requests = [...inFlight.requests.values()]
    const listed = [...queued.requests, ...queued.probes]
    hold(
      listed.every((peerWant) => wants.has(peerWant.want) && peerWant.want.peers.get(remote) === peerWant),
      "a peer's queue holds only what is wanted",
    )
    hold(new Set(listed).size === listed.length, 'it holds each want once')
    hold(
      queued.requests.length === requests.length && queued.requests.every(isRequested),
      'its want-blocks are those in flight',
    )
    hold(
      inFlight.requestedBytes === requests.reduce((sum, { bytes }) => sum + bytes, 0),
      'the window counts their bytes',
    )
    hold(
      listed.filter(({ told }) => told).length <= clientDefaults.wantsPerPeer,
      'a peer is told of no more wants than it keeps',
    )
  }
}
