import { AbstractStream, type AbstractStreamInit, type SendResult } from '@libp2p/utils'
import type { Uint8ArrayList } from 'uint8arraylist'
import { quicDefaults } from '../../../defaults/nat.ts'
import type { Direction } from '../../traffic.ts'
import type { NativeStream } from './native.ts'

/** A QUIC stream that stops reading when it is paused, so that QUIC's own flow control holds the sender back. */
export class QuicStream extends AbstractStream {
  readonly #native: NativeStream
  readonly #carried: (direction: Direction, bytes: number) => void
  #written: Promise<void> = Promise.resolve()
  #pause: PromiseWithResolvers<void> | undefined

  constructor(init: AbstractStreamInit, native: NativeStream, carried: (direction: Direction, bytes: number) => void) {
    super(init)
    this.#native = native
    this.#carried = carried
    this.addEventListener('close', () => this.sendResume())
    void this.#read()
  }

  sendData(data: Uint8ArrayList): SendResult {
    this.#carried('out', data.byteLength)
    const bytes = data.subarray()
    this.#written = this.#written
      .then(() => this.#native.write(bytes))
      .then(
        () => {
          this.#carried('out', 0)
          this.safeDispatchEvent('drain')
        },
        () => this.onRemoteReset(),
      )
    return { sentBytes: data.byteLength, canSendMore: false }
  }

  sendReset(): void {
    void Promise.allSettled([this.#native.resetWrite(), this.#native.stopRead()])
  }

  async sendCloseWrite(): Promise<void> {
    await this.#written
    await this.#native.finishWrite()
  }

  async sendCloseRead(): Promise<void> {}

  sendPause(): void {
    this.#pause ??= Promise.withResolvers()
  }

  sendResume(): void {
    this.#pause?.resolve()
    this.#pause = undefined
  }

  async #read(): Promise<void> {
    try {
      for (;;) {
        const chunk = await this.#native.read(quicDefaults.readBytes)
        if (!chunk) return this.onRemoteCloseWrite()
        this.#carried('in', chunk.length)
        // A short read is a view of the whole buffer.
        this.onData(chunk.length < quicDefaults.readBytes / 2 ? new Uint8Array(chunk) : chunk)
        await this.#pause?.promise
      }
    } catch {
      if (this.status === 'open' || this.status === 'closing') this.onRemoteReset()
    }
  }
}
