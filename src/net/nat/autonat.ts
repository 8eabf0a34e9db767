// AutoNAT v2: a peer dials one of our addresses, and proves it by bringing back a number.
import { randomBytes } from 'node:crypto'
import type { Connection, Libp2p, Stream } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { Allowance } from '../../common/flow/allowance.ts'
import { natDefaults } from '../../defaults/nat.ts'
import { addressesFromBytes, ipOf, isDirectAndPublic } from '../addresses.ts'
import { type Frames, withFrames } from '../frames.ts'
import { AutoNatMessage, DialBack, type DialResponse } from '../generated/autonat.ts'

export const DIAL_REQUEST = '/libp2p/autonat/2/dial-request'
const DIAL_BACK = '/libp2p/autonat/2/dial-back'
const statuses = { rejected: 100, refused: 101, ok: 200 } as const
const dialStatuses = { unused: 0, dialFailed: 100, streamFailed: 101, ok: 200 } as const
const DIAL_DATA_CHUNK = AutoNatMessage.encode({ dialData: { data: new Uint8Array(4000) } })

export type Verdict = 'reached' | 'failed' | 'untested'

/** protons reads a `fixed64` as signed, and writes some negative ones wrongly. */
function nonceOf(message: { nonce: bigint } | undefined): bigint {
  return BigInt.asUintN(64, message?.nonce ?? 0n)
}

export class AutoNat {
  readonly #libp2p: Libp2p
  /** The numbers of the tests under way, and whether each has come back. */
  readonly #nonces = new Map<bigint, boolean>()
  readonly #dialBacks = new Allowance(natDefaults.dialBacksPerMinute / 60, natDefaults.dialBacksPerMinute)

  constructor(libp2p: Libp2p) {
    this.#libp2p = libp2p
  }

  async start(): Promise<void> {
    const on = (
      protocol: string,
      talk: (frames: Frames, signal: AbortSignal, connection: Connection) => Promise<void>,
    ): Promise<void> => {
      const handle = (stream: Stream, connection: Connection): Promise<void> =>
        withFrames(stream, natDefaults.messageBytes, (frames) =>
          talk(frames, AbortSignal.timeout(natDefaults.testMs), connection),
        )
      return this.#libp2p.handle(protocol, handle, { maxInboundStreams: 2 })
    }
    await on(DIAL_REQUEST, async (frames, signal, connection) => {
      const { dialRequest } = AutoNatMessage.decode(await frames.expect(signal))
      const dialResponse = await this.#dialBack(dialRequest?.addresses ?? [], nonceOf(dialRequest), connection, signal)
      await frames.send([AutoNatMessage.encode({ dialResponse })], signal)
    })
    await on(DIAL_BACK, async (frames, signal, { direction }) => {
      const nonce = nonceOf(DialBack.decode(await frames.expect(signal)))
      if (direction === 'inbound' && this.#nonces.has(nonce)) this.#nonces.set(nonce, true)
      await frames.send([new Uint8Array()], signal)
    })
  }

  /** Never rejects. */
  async test(witness: Connection, address: Multiaddr, stopping: AbortSignal): Promise<Verdict> {
    const signal = AbortSignal.any([stopping, AbortSignal.timeout(natDefaults.testMs)])
    const nonce = randomBytes(8).readBigUInt64BE()
    this.#nonces.set(nonce, false)
    const ask = async (frames: Frames): Promise<DialResponse | undefined> => {
      const addresses = [address.bytes as Uint8Array<ArrayBuffer>]
      await frames.send([AutoNatMessage.encode({ dialRequest: { addresses, nonce } })], signal)
      const { dialDataRequest, dialResponse } = AutoNatMessage.decode(await frames.expect(signal))
      if (!dialDataRequest || dialDataRequest.bytes > natDefaults.dialDataBytes) return dialResponse
      await frames.send(Array(Math.ceil(Number(dialDataRequest.bytes) / 4000)).fill(DIAL_DATA_CHUNK), signal)
      return AutoNatMessage.decode(await frames.expect(signal)).dialResponse
    }
    const response = await witness
      .newStream(DIAL_REQUEST, { signal })
      .then((stream) => withFrames(stream, natDefaults.messageBytes, ask))
      .catch(() => undefined)
    const cameBack = this.#nonces.get(nonce)
    this.#nonces.delete(nonce)
    if (cameBack) return 'reached'
    return response?.status === statuses.ok && response.dialStatus === dialStatuses.dialFailed ? 'failed' : 'untested'
  }

  /** Only the IP address that the request came from is dialled, so nobody can aim this node at another. */
  async #dialBack(
    addresses: Uint8Array[],
    nonce: bigint,
    asker: Connection,
    signal: AbortSignal,
  ): Promise<DialResponse> {
    const answer = (status: number, dialStatus: number = dialStatuses.unused, addressIndex = 0): DialResponse => ({
      status,
      dialStatus,
      addressIndex,
    })
    if (this.#dialBacks.debt > 0) return answer(statuses.rejected)
    for (const [index, bytes] of addresses.entries()) {
      const [address] = addressesFromBytes([bytes])
      if (!address || !isDirectAndPublic(address) || ipOf(address) !== ipOf(asker.remoteAddr)) continue
      if (!(await this.#libp2p.isDialable(address))) continue
      this.#dialBacks.spend(1)
      const target = address.encapsulate(`/p2p/${asker.remotePeer}`)
      const connection = await this.#libp2p.dial(target, { force: true, signal }).catch(() => undefined)
      if (!connection) return answer(statuses.ok, dialStatuses.dialFailed, index)
      try {
        await withFrames(
          await connection.newStream(DIAL_BACK, { signal }),
          natDefaults.messageBytes,
          async (frames) => {
            await frames.send([DialBack.encode({ nonce })], signal)
            await frames.next(signal)
          },
        )
        return answer(statuses.ok, dialStatuses.ok, index)
      } catch {
        return answer(statuses.ok, dialStatuses.streamFailed, index)
      } finally {
        connection.close().catch((error) => connection.abort(error))
      }
    }
    return answer(statuses.refused)
  }
}
