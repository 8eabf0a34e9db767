import type { NetworkPort, Peer } from '../bitswap/ports.ts'
import type { Message } from '../bitswap/wire/message.ts'
import type { VirtualClock } from './clock.ts'

export interface ReceivedMessage extends Message {
  readonly from: Peer
  readonly atMs: number
}

const EMPTY_MESSAGE: Message = { wants: [], full: false, blocks: [], presences: [], pendingBytes: 0 }

/** A peer without an engine: it records what it gets and sends what a test tells it to. */
export class MockPeer {
  readonly name: Peer
  readonly received: ReceivedMessage[] = []
  /** Called for each message. While a promise that it returns is pending, that stream is not read. */
  onMessage?: (message: ReceivedMessage) => unknown
  readonly #port: NetworkPort

  constructor(name: Peer, port: NetworkPort, clock: VirtualClock) {
    this.name = name
    this.#port = port
    const ignore = (): void => {}
    port.listen({
      connected: ignore,
      disconnected: ignore,
      receiving: ignore,
      streamLost: ignore,
      received: (from, message) => {
        const received = { ...message, from, atMs: clock.now() }
        this.received.push(received)
        const outcome = this.onMessage?.(received)
        return outcome instanceof Promise ? outcome : undefined
      },
    })
  }

  /** Fields left out are empty. Resolves to true once the stream can take more, or to false if there is no stream. */
  send(to: Peer, message: Partial<Message>): Promise<boolean> {
    return this.#port.send(to, { ...EMPTY_MESSAGE, ...message }).then(
      () => true,
      () => false,
    )
  }
}
