import type { TLSSocket } from 'node:tls'
import type { AbortOptions, MessageStream } from '@libp2p/interface'
import { AbstractMessageStream, type SendResult } from '@libp2p/utils'
import type { Uint8ArrayList } from 'uint8arraylist'
import { gatherReads } from './read-gatherer.ts'
import { socketOf, writeVector } from './streams.ts'

/** The clear side of a TLS socket, which lives and dies with the connection under it. */
export class TlsStream extends AbstractMessageStream {
  readonly #socket: TLSSocket
  readonly #connection: MessageStream

  constructor(connection: MessageStream, socket: TLSSocket) {
    super({ log: connection.log, direction: connection.direction })
    this.#connection = connection
    this.#socket = socket
    // A relayed connection is read from within the reading of another, so it must keep off the buffers that they share.
    if (socketOf(connection)) gatherReads(socket, (bytes) => this.onData(bytes))
    else socket.on('data', (bytes) => this.onData(bytes))
    socket.on('drain', () => this.safeDispatchEvent('drain'))
    socket.on('error', (error) => connection.abort(error))
    socket.on('end', () => socket.destroy())
    socket.on('close', () => connection.close().catch((error) => connection.abort(error)))
    connection.addEventListener('close', ({ error }) => {
      // Not from within one of OpenSSL's callbacks: Node would free what OpenSSL is using, and crash.
      setImmediate(() => socket.destroy())
      this.onTransportClosed(error)
    })
  }

  /** Waits for OpenSSL's handshake, and gives what the peer presented. */
  async handshake(signal?: AbortSignal): Promise<{ certificate: Uint8Array; alpnProtocol: string }> {
    signal?.throwIfAborted()
    const { promise, resolve, reject } = Promise.withResolvers<void>()
    const abort = (): void => reject(signal?.reason)
    // The event comes from within OpenSSL, which must return before the socket is used.
    this.#socket.once('secure', () => setImmediate(resolve))
    this.addEventListener('close', ({ error }) => reject(error ?? new Error('closed during the TLS handshake')))
    signal?.addEventListener('abort', abort)
    await promise.finally(() => signal?.removeEventListener('abort', abort))
    if (this.status !== 'open' || this.#socket.destroyed) throw new Error('closed after the TLS handshake')
    const certificate = this.#socket.getPeerX509Certificate()?.raw
    if (certificate === undefined) throw new Error('the peer presented no certificate')
    return { certificate, alpnProtocol: this.#socket.alpnProtocol || '' }
  }

  sendData(data: Uint8ArrayList): SendResult {
    return writeVector(this.#socket, data)
  }

  sendPause(): void {
    this.#socket.pause()
  }

  sendResume(): void {
    this.#socket.resume()
  }

  sendReset(error: Error): void {
    this.#connection.abort(error)
  }

  close(options?: AbortOptions): Promise<void> {
    return this.#connection.close(options)
  }
}
