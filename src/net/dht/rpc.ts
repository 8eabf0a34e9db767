import type { Libp2p, PeerInfo } from '@libp2p/interface'
import { dhtDefaults } from '../../defaults/dht.ts'
import { Frames } from '../frames.ts'
import { DhtMessage } from '../generated/dht.ts'

export type Question = Partial<Omit<DhtMessage, 'key' | 'record'>> & { key: Uint8Array; record?: Uint8Array }

export const encodeMessage = DhtMessage.encode as (message: Question) => Uint8Array

/** Puts questions to servers. A stream is kept a moment for the next one, as opening it costs a round trip. */
export class Rpc {
  readonly #libp2p: Libp2p
  readonly #protocol: string
  readonly #idle = new Map<string, { frames: Frames; timer: NodeJS.Timeout }>()
  readonly #busy = new Map<string, number>()

  constructor(libp2p: Libp2p, protocol: string) {
    this.#libp2p = libp2p
    this.#protocol = protocol
  }

  isInUse(peer: string): boolean {
    return this.#busy.has(peer) || this.#idle.has(peer)
  }

  /** `before` are messages that have no answer. A server reads in order, so the answer shows that it has read them. */
  async ask(server: PeerInfo, question: Question, signal: AbortSignal, before: Uint8Array[] = []): Promise<DhtMessage> {
    const peer = server.id.toString()
    const messages = [...before, encodeMessage(question)]
    this.#busy.set(peer, (this.#busy.get(peer) ?? 0) + 1)
    try {
      const kept = this.#takeIdle(peer)
      const answer = kept && (await this.#exchange(peer, kept, messages, signal).catch(() => signal.throwIfAborted()))
      return answer ?? (await this.#exchange(peer, await this.#open(server, signal), messages, signal))
    } finally {
      const left = (this.#busy.get(peer) ?? 1) - 1
      if (left > 0) this.#busy.set(peer, left)
      else this.#busy.delete(peer)
    }
  }

  async #open({ id, multiaddrs }: PeerInfo, signal: AbortSignal): Promise<Frames> {
    const open = this.#libp2p.getConnections(id).find(({ status, limits }) => status === 'open' && !limits)
    // Dialling by id would look the peer up, from within a look-up.
    if (!open && multiaddrs.length === 0) throw new Error('it has no address')
    const connection =
      open ??
      (await this.#libp2p.dial(
        multiaddrs.map((each) => each.encapsulate(`/p2p/${id}`)),
        { signal },
      ))
    const limited = AbortSignal.any([signal, AbortSignal.timeout(dhtDefaults.answerMs)])
    return new Frames(await connection.newStream(this.#protocol, { signal: limited }), dhtDefaults.answerBytes)
  }

  async #exchange(peer: string, frames: Frames, messages: Uint8Array[], signal: AbortSignal): Promise<DhtMessage> {
    const silence = setTimeout(() => frames.stream.abort(new Error('no answer in time')), dhtDefaults.answerMs)
    try {
      await frames.send(messages, signal)
      const answer = DhtMessage.decode(await frames.expect(signal))
      this.#takeIdle(peer)?.close()
      const timer = setTimeout(() => this.#takeIdle(peer)?.close(), dhtDefaults.idleStreamMs).unref()
      this.#idle.set(peer, { frames, timer })
      return answer
    } catch (error) {
      frames.stream.abort(error as Error)
      throw error
    } finally {
      clearTimeout(silence)
    }
  }

  #takeIdle(peer: string): Frames | undefined {
    const kept = this.#idle.get(peer)
    this.#idle.delete(peer)
    clearTimeout(kept?.timer)
    return kept?.frames
  }
}
