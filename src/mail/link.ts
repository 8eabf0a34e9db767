import { on } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Connection, Libp2p, PeerId, PeerInfo, Stream } from '@libp2p/interface'
import { LRUCache } from 'lru-cache'
import { BarterError, messageOf } from '../common/errors.ts'
import { Allowance } from '../common/flow/allowance.ts'
import type { Logger } from '../common/logger.ts'
import { KiB } from '../common/text/units.ts'
import { mailLinkDefaults as limits, mailDefaults } from '../defaults/mail.ts'
import { type Frames, withFrames } from '../net/frames.ts'
import type { Network } from '../net/types.ts'

/** A frame that holds a sealed message, and one that holds none. */
export const LARGE_FRAME_BYTES = mailDefaults.sealedBytes + KiB
export const SMALL_FRAME_BYTES = 8 * KiB

const BURST_SECONDS = 8

export function within(ms: number, signal: AbortSignal): AbortSignal {
  return AbortSignal.any([signal, AbortSignal.timeout(ms)])
}

/** Connects, and gives a hole punch some time if that took a relay. */
export async function reach(network: Network, peer: PeerInfo, signal: AbortSignal): Promise<void> {
  const { libp2p } = network
  const isDirect = (): boolean => libp2p.getConnections(peer.id).some((connection) => !connection.limits)
  if (isDirect()) return
  try {
    await network.connect(peer, within(limits.connectMs, signal))
  } catch (cause) {
    signal.throwIfAborted()
    throw new BarterError('failed', `it cannot be reached: ${messageOf(cause)}`, { cause })
  }
  if (isDirect()) return
  try {
    const waiting = { signal: within(limits.directWaitMs, signal) }
    for await (const _ of on(libp2p as EventTarget, 'connection:open', waiting)) if (isDirect()) return
  } catch {
    signal.throwIfAborted()
  }
}

/** Runs one conversation with a peer that has been reached. */
export async function talk<Result>(
  libp2p: Libp2p,
  to: { peer: PeerId; protocol: string; replyBytes: number },
  signal: AbortSignal,
  converse: (frames: Frames) => Promise<Result>,
): Promise<Result> {
  const connections = libp2p.getConnections(to.peer).filter(({ status }) => status === 'open')
  const connection = connections.find((each) => !each.limits) ?? connections[0]
  if (!connection) throw new BarterError('failed', 'the peer closed the connection')
  const opening = { signal: within(limits.connectMs, signal), runOnLimitedConnection: true }
  return withFrames(await connection.newStream(to.protocol, opening), to.replyBytes, converse)
}

export async function ask(frames: Frames, request: Uint8Array, callerSignal: AbortSignal): Promise<Uint8Array> {
  const signal = within(limits.exchangeMs, callerSignal)
  await frames.send([request], signal)
  return frames.expect(signal)
}

export interface Service {
  protocol: string
  /** The largest request that is read from this peer. */
  requestBytes(peer: PeerId): number
  /** Whether the stream ends after the first request's replies. */
  answersOnce?: boolean
  answer(request: Uint8Array, peer: PeerId): Promise<Uint8Array[]> | Uint8Array[]
}

/** Answers a protocol's requests, at a bounded cost for each peer and for all, until it is disposed of. */
export async function serve(libp2p: Libp2p, service: Service, log: Logger): Promise<AsyncDisposable> {
  const stopping = new AbortController()
  const open = new Map<Promise<void>, { stream: Stream; peer: PeerId; since: number; isDisplaced?: true }>()
  const allowances = new LRUCache<string, Allowance>({
    max: limits.meteredPeers,
    memoMethod: () => new Allowance(limits.peerBytesPerSecond, BURST_SECONDS * limits.peerBytesPerSecond),
  })

  async function converse(frames: Frames, peer: PeerId): Promise<void> {
    const allowance = allowances.memo(peer.toString())
    do {
      const signal = within(limits.exchangeMs, stopping.signal)
      while (allowance.debt > 0) await sleep(Math.ceil(allowance.waitMs), null, { signal })
      const request = await frames.next(signal)
      if (!request) return
      allowance.spend(limits.requestBytes + request.length)
      const replies = await service.answer(request, peer)
      allowance.spend(replies.reduce((sum, reply) => sum + reply.length, 0))
      if (replies.length > 0) await frames.send(replies, signal)
    } while (!service.answersOnce)
  }

  function accept(stream: Stream, { remotePeer: peer }: Connection): void {
    // A stream counts until its work has ended, though its peer may have reset it.
    const live = [...open.values()].filter(({ isDisplaced }) => !isDisplaced)
    const ofPeer = [...open.values()].filter((other) => other.peer.equals(peer))
    const [oldest] = live
    // So that peers who dawdle cannot keep all others out.
    const mayDisplace = oldest !== undefined && performance.now() - oldest.since > limits.safeStreamMs
    if (ofPeer.length >= limits.streamsPerPeer || (live.length >= limits.streams && !mayDisplace)) {
      stream.abort(new BarterError('busy', 'too many streams'))
      return
    }
    if (oldest && live.length >= limits.streams) {
      oldest.isDisplaced = true
      oldest.stream.abort(new BarterError('busy', 'too many streams'))
    }
    const served: Promise<void> = withFrames(stream, service.requestBytes(peer), (frames) => converse(frames, peer))
      .catch((error) => log.debug({ peer: peer.toString(), reason: messageOf(error) }, `${service.protocol} ended`))
      .finally(() => open.delete(served))
    open.set(served, { stream, peer, since: performance.now() })
  }

  await libp2p.handle(service.protocol, accept, { runOnLimitedConnection: true })
  return {
    async [Symbol.asyncDispose](): Promise<void> {
      stopping.abort()
      await libp2p.unhandle(service.protocol)
      await Promise.all(open.keys())
    },
  }
}
