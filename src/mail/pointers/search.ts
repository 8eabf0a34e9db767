import type { PeerId } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import { messageOf } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import type { Logger } from '../../common/logger.ts'
import { mailDefaults, mailLinkDefaults, pointerDefaults } from '../../defaults/mail.ts'
import type { Network } from '../../net/types.ts'
import { PointerQuery, PointerRecord } from '../generated/pointers.ts'
import { reach, SMALL_FRAME_BYTES, talk, within } from '../link.ts'
import { checkedPath, checkedPurpose } from './fields.ts'

export const POINTERS_PROTOCOL = '/barter/pointers/1.0.0'

export interface FoundPointer {
  /** The peer that publishes it, as its connection proved. It vouches for nothing at the path. */
  provider: string
  path: string
  purpose: string
  expiresAt: Date
}

export interface Query {
  key: CID
  purpose: string | undefined
  /** Records past this many are not read. */
  most: number
}

/** Connected peers that have pointers, which need no DHT; then those that the DHT names. */
async function* providersOf({ libp2p, routing }: Network, key: CID, signal: AbortSignal): AsyncGenerator<PeerId> {
  let neighbours = 0
  for (const id of libp2p.getPeers()) {
    const known = await libp2p.peerStore.get(id).catch(() => undefined)
    if (!known?.protocols.includes(POINTERS_PROTOCOL)) continue
    yield id
    if (++neighbours >= pointerDefaults.providers / 4) break
  }
  for await (const { id } of routing.findProviders(key, signal)) yield id
}

/** Visits the other peers that may have pointers under a key, several at once. One that fails is passed over. */
export async function visitProviders(
  { network, log }: { network: Network; log: Logger },
  key: CID,
  callerSignal: AbortSignal,
  visit: (provider: PeerId, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const signal = within(pointerDefaults.searchMs, callerSignal)
  const turns = new Semaphore(pointerDefaults.parallelProviders)
  const visits = new Map<string, Promise<void>>()
  async function attempt(id: PeerId): Promise<void> {
    try {
      signal.throwIfAborted()
      await reach(network, { id, multiaddrs: [] }, signal)
      await visit(id, signal)
    } catch (error) {
      log.debug({ peer: id.toString(), reason: messageOf(error) }, 'passed over a provider of pointers')
    }
  }
  try {
    for await (const id of providersOf(network, key, signal)) {
      if (id.equals(network.libp2p.peerId) || visits.has(id.toString())) continue
      const visited = turns.run(() => attempt(id))
      if (visits.set(id.toString(), visited).size >= pointerDefaults.providers) break
    }
  } catch (error) {
    if (!signal.aborted) throw error
  } finally {
    await Promise.all(visits.values())
  }
  callerSignal.throwIfAborted()
}

/** One provider's pointers, each once, but for those that are malformed or expired. */
export function askForPointers(
  { libp2p }: Network,
  peer: PeerId,
  { key, purpose, most }: Query,
  callerSignal: AbortSignal,
): Promise<FoundPointer[]> {
  const signal = within(mailLinkDefaults.exchangeMs, callerSignal)
  const provider = peer.toString()
  return talk(libp2p, { peer, protocol: POINTERS_PROTOCOL, replyBytes: SMALL_FRAME_BYTES }, signal, async (frames) => {
    await frames.send([PointerQuery.encode({ key: key.multihash.bytes, purpose })], signal)
    const found = new Map<string, FoundPointer>()
    for (let count = 0; count < most; count++) {
      const frame = await frames.next(signal)
      if (!frame) return [...found.values()]
      const pointer = readRecord(frame, provider)
      if (pointer && pointer.purpose === (purpose ?? pointer.purpose)) {
        found.set(`${pointer.purpose} ${pointer.path}`, pointer)
      }
    }
    frames.stream.abort(new Error('enough pointers'))
    return [...found.values()]
  })
}

function readRecord(frame: Uint8Array, provider: string): FoundPointer | undefined {
  try {
    const { path, purpose, expiresAt } = PointerRecord.decode(frame)
    const leftMs = Number(expiresAt) - Date.now()
    if (leftMs <= 0 || leftMs > pointerDefaults.longestLifetimeMs + mailDefaults.clockSkewMs) return undefined
    return {
      provider,
      path: checkedPath(path),
      purpose: checkedPurpose(purpose),
      expiresAt: new Date(Number(expiresAt)),
    }
  } catch {
    return undefined
  }
}
