import { once } from 'node:events'
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http'
import { connect } from 'node:http2'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { agentVersion } from '../../common/version.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import { openSocket, type SocketOptions, speaksHttp2 } from './gateway-socket.ts'

export type Method = 'GET' | 'HEAD'

export interface Answer {
  status: number
  headers: IncomingHttpHeaders
  body: Readable
}

interface Channel {
  /** False once the server has said that it takes no more requests here. */
  readonly isOpen: boolean
  request(method: Method, path: string, signal: AbortSignal): Promise<Answer>
  close(): void
}

const HEADERS = { accept: 'application/vnd.ipld.raw', 'user-agent': agentVersion }

/** Requests to one origin, over HTTP/2 where it has that. Redirects are not followed, and nothing is decompressed. */
export class GatewayClient {
  readonly #url: URL
  readonly #options: SocketOptions
  readonly #closing = new AbortController()
  #channel: Channel | undefined
  #opening: Promise<Channel> | undefined

  constructor(origin: string, options: SocketOptions) {
    this.#url = new URL(origin)
    this.#options = options
  }

  async connect(): Promise<void> {
    await this.#current()
  }

  async request(method: Method, path: string, signal: AbortSignal): Promise<Answer> {
    const channel = await this.#current()
    signal.throwIfAborted()
    return channel.request(method, path, signal)
  }

  close(): void {
    this.#closing.abort()
    this.#channel?.close()
  }

  #current(): Channel | Promise<Channel> {
    if (this.#channel?.isOpen) return this.#channel
    this.#opening ??= this.#open().finally(() => {
      this.#opening = undefined
    })
    return this.#opening
  }

  async #open(): Promise<Channel> {
    const dial = (...protocols: string[]): Promise<Socket> =>
      openSocket(this.#url, this.#options, protocols, this.#closing.signal)
    const socket = await dial('h2', 'http/1.1')
    this.#channel = speaksHttp2(socket)
      ? http2Channel(this.#url, socket)
      : http1Channel(this.#url, socket, () => dial('http/1.1'))
    if (this.#closing.signal.aborted) this.#channel.close()
    return this.#channel
  }
}

function http2Channel(url: URL, socket: Socket): Channel {
  const { windowBytes } = retrievalDefaults
  const settings = { enablePush: false, initialWindowSize: windowBytes }
  const session = connect(url, { createConnection: () => socket, settings })
  // The requests under way are told of a failure one by one.
  session.on('error', () => {})
  session.once('connect', () => session.destroyed || session.setLocalWindowSize(windowBytes))
  return {
    get isOpen(): boolean {
      return !session.closed && !session.destroyed
    },
    request(method, path, signal): Promise<Answer> {
      const stream = session.request({ ...HEADERS, ':method': method, ':path': path }, { signal })
      return new Promise((resolve, reject) => {
        stream.on('error', reject)
        stream.once('close', () => reject(new Error('the stream was closed without an answer')))
        stream.once('response', (headers) => resolve({ status: Number(headers[':status']), headers, body: stream }))
      })
    },
    close: () => session.destroy(),
  }
}

function http1Channel(url: URL, first: Socket, dial: () => Promise<Socket>): Channel {
  const unused = [first]
  const agent = new Agent({ keepAlive: true })
  agent.createConnection = (_options, done) => {
    const spare = unused.pop()
    if (spare?.writable) return spare
    dial().then(
      (socket) => done?.(null, socket),
      (error) => done?.(error, first),
    )
    return undefined
  }
  return {
    isOpen: true,
    async request(method, path, signal): Promise<Answer> {
      const sent = request({ agent, method, path, signal, headers: { ...HEADERS, host: url.host } })
      sent.on('error', () => {}).end()
      const [body] = (await once(sent, 'response', { signal })) as [IncomingMessage]
      return { status: body.statusCode ?? 0, headers: body.headers, body }
    },
    close(): void {
      first.destroy()
      agent.destroy()
    },
  }
}
