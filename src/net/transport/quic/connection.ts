import { setTimeout as sleep } from 'node:timers/promises'
import type { AbortOptions, Logger, MessageStreamDirection, StreamMuxerFactory } from '@libp2p/interface'
import { AbstractMultiaddrConnection, AbstractStreamMuxer, type SendResult } from '@libp2p/utils'
import { multiaddr } from '@multiformats/multiaddr'
import { quicDefaults } from '../../../defaults/nat.ts'
import { MAX_STREAM_UNREAD_BYTES, MAX_STREAMS_PER_CONNECTION } from '../../../defaults/transport.ts'
import type { CountBytes } from '../muxer.ts'
import type { NativeConnection, NativeStream } from './native.ts'
import { QuicStream } from './stream.ts'

/** QUIC has streams of its own, so this carries no bytes and is its own muxer. */
export class QuicConnection extends AbstractMultiaddrConnection {
  readonly #native: NativeConnection
  #wroteAt = Number.NEGATIVE_INFINITY

  constructor(native: NativeConnection, direction: MessageStreamDirection, log: Logger) {
    super({ remoteAddr: multiaddr(native.remoteMultiaddr()), direction, log })
    this.#native = native
    native.closed().then(
      () => this.onTransportClosed(),
      (error) => this.onTransportClosed(error),
    )
  }

  muxerFactory(count: CountBytes): StreamMuxerFactory {
    const carried: CountBytes = (stream, direction, bytes) => {
      if (direction === 'out') this.#wroteAt = performance.now()
      count(stream, direction, bytes)
    }
    return { protocol: 'quic', createStreamMuxer: () => new QuicMuxer(this, this.#native, carried) }
  }

  sendData(): SendResult {
    throw new Error('a QUIC connection carries only streams')
  }

  sendReset(): void {
    this.#native.abort()
  }

  async sendClose({ signal }: AbortOptions = {}): Promise<void> {
    const leftMs = this.#wroteAt + quicDefaults.lingerMs - performance.now()
    if (leftMs > 0) await Promise.race([this.#native.closed(), sleep(leftMs, undefined, { signal })]).catch(() => {})
    this.#native.abort()
  }

  sendPause(): void {}

  sendResume(): void {}
}

class QuicMuxer extends AbstractStreamMuxer<QuicStream> {
  readonly #native: NativeConnection
  readonly #carried: CountBytes

  constructor(connection: QuicConnection, native: NativeConnection, carried: CountBytes) {
    super(connection, { protocol: 'quic', name: 'quic', maxEarlyStreams: MAX_STREAMS_PER_CONNECTION })
    this.#native = native
    this.#carried = carried
    // It fails when the connection ends, which the connection reports.
    this.#accept().catch(() => {})
  }

  async onCreateStream(): Promise<QuicStream> {
    return this.#wrap(await this.#native.outboundStream(), 'outbound')
  }

  onData(): void {}

  async #accept(): Promise<never> {
    for (;;) this.onRemoteStream(this.#wrap(await this.#native.inboundStream(), 'inbound'))
  }

  #wrap(native: NativeStream, direction: MessageStreamDirection): QuicStream {
    const init = { id: native.id(), direction, log: this.log, maxReadBufferLength: MAX_STREAM_UNREAD_BYTES }
    const stream: QuicStream = new QuicStream(init, native, (way, bytes) => this.#carried(stream, way, bytes))
    return stream
  }
}
