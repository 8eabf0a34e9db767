import { once } from 'node:events'
import { type ClientRequest, request as httpRequest, type IncomingMessage } from 'node:http'
import { connect, isIP, type Socket } from 'node:net'
import type { Call, Reply } from '../../commands/framework/execute.ts'
import { callerOptionNames } from '../../commands/framework/options.ts'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import { chunksOf } from '../../common/flow/stream-chunks.ts'
import { parseDuration } from '../../common/text/units.ts'
import { daemonGraceMs, longestTimerMs, replyReadBytes } from '../../defaults/api.ts'
import { authorityOf, type Endpoint } from '../endpoint.ts'

export interface Connection {
  socket: Socket
  host: string
  authorization?: string
}

/** Connects before anything is sent, so that a caller who finds nobody there has used up none of its input. */
export async function connectTo(endpoint: Endpoint, signal: AbortSignal): Promise<Connection> {
  const isLocalSocket = 'path' in endpoint
  // Node would read 64 KiB at a time, each into a new buffer. The HTTP parser copies what it keeps.
  const onread = {
    buffer: Buffer.allocUnsafeSlow(replyReadBytes),
    callback: (length: number, buffer: Uint8Array): boolean => socket.emit('data', buffer.subarray(0, length)) || true,
  }
  const socket: Socket =
    !isLocalSocket && endpoint.secure
      ? (await import('node:tls')).connect({ ...endpoint, servername: isIP(endpoint.host) ? undefined : endpoint.host })
      : connect({ ...endpoint, noDelay: true, onread })
  // Until a request takes the socket over, a reset would be thrown at the whole program.
  socket.on('error', () => {})
  await once(socket, 'connect', { signal })
  return { socket, host: isLocalSocket ? 'localhost' : authorityOf(endpoint.host, endpoint.port) }
}

function urlOf({ path, args, options }: Call): string {
  const query = new URLSearchParams(args.map((arg): [string, string] => ['arg', arg]))
  for (const [name, values] of Object.entries(options)) {
    if (values === undefined || name === 'encoding' || callerOptionNames.includes(name)) continue
    for (const value of [values].flat()) query.append(name, String(value))
  }
  return `/api/v0/${path.join('/')}?${query}`
}

async function sendUploads(request: ClientRequest, call: Call, signal: AbortSignal): Promise<void> {
  if (call.uploads !== undefined) {
    const { writeUploads } = await import('./write-uploads.ts')
    const boundary = `barter-${crypto.randomUUID()}`
    request.setHeader('Content-Type', `multipart/form-data; boundary=${boundary}`).flushHeaders()
    for await (const piece of writeUploads(call.uploads(signal), boundary)) {
      signal.throwIfAborted()
      if (!request.write(piece)) await once(request, 'drain', { signal })
    }
  }
  request.end()
}

async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder()
  let unfinished = ''
  for await (const chunk of chunks) {
    const lines = decoder.decode(chunk, { stream: true }).split('\n')
    lines[0] = unfinished + lines[0]
    unfinished = lines.pop() ?? ''
    yield* lines
  }
  yield unfinished
}

function notAnApi(cause?: unknown): BarterError {
  return new BarterError('failed', "the reply is not that of an RPC API; is the address the daemon's?", { cause })
}

function parsed(line: string): unknown {
  try {
    return JSON.parse(line)
  } catch (cause) {
    throw notAnApi(cause)
  }
}

async function* valuesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<unknown> {
  for await (const line of linesOf(chunks)) {
    if (line !== '') yield parsed(line)
  }
}

async function refusalIn(response: IncomingMessage, chunks: AsyncIterable<Uint8Array>): Promise<BarterError> {
  const type = response.headers['content-type'] ?? ''
  let message = `the API answered ${response.statusCode} ${response.statusMessage}`
  for await (const line of linesOf(chunks)) {
    if (type.startsWith('application/json')) message = (parsed(line) as { Message?: string } | null)?.Message ?? message
    else if (type.startsWith('text/plain')) message = line || message
    break
  }
  return new BarterError('failed', message)
}

/** The daemon keeps the time, unless it hangs. */
function giveUpAfterTimeout({ options }: Call, failure: AbortController): void {
  const timeoutMs = parseDuration(String(options.timeout ?? '0'))
  const giveUp = (): void => failure.abort(new BarterError('timeout', 'the daemon did not answer within the timeout'))
  if (timeoutMs > 0) setTimeout(giveUp, Math.min(timeoutMs + daemonGraceMs, longestTimerMs)).unref()
}

/** Has a daemon run a command. The call's signal closes the connection. */
export async function callDaemon({ socket, host, authorization }: Connection, call: Call): Promise<Reply> {
  const failure = new AbortController()
  const signal = AbortSignal.any([call.signal, failure.signal])
  giveUpAfterTimeout(call, failure)
  const headers = { Host: host, TE: 'trailers', Connection: 'keep-alive, TE', ...(authorization && { authorization }) }
  const request = httpRequest({ method: 'POST', path: urlOf(call), headers, signal, createConnection: () => socket })
  const explained = (cause: unknown): unknown =>
    signal.aborted
      ? signal.reason
      : new BarterError('failed', `lost the connection to the daemon (${codeOf(cause) ?? messageOf(cause)})`, { cause })

  // A broken connection shows in the reply; only a failure to read the input has to be passed on.
  let connectionError: unknown
  request.on('error', (error) => {
    connectionError = error
  })
  sendUploads(request, call, signal).catch((error: unknown) => error === connectionError || failure.abort(error))
  const [response] = (await once(request, 'response').catch((error: unknown) => Promise.reject(explained(error)))) as [
    IncomingMessage,
  ]
  response.on('error', () => {})

  async function* body(): AsyncGenerator<Uint8Array> {
    try {
      yield* chunksOf(response, signal)
    } catch (error) {
      throw explained(error)
    }
    const trailer = response.trailers['x-stream-error']
    if (trailer) throw new BarterError('failed', Buffer.from(trailer, 'latin1').toString())
  }

  if (response.statusCode !== 200) throw await refusalIn(response, body())
  if (call.command.output !== 'bytes') return { values: valuesOf(body()) }
  // Any web server that answers 200 would otherwise have its page taken for the file.
  if (response.headers['x-stream-output'] === undefined) throw notAnApi()
  return { chunks: body(), length: Number(response.headers['x-content-length']) || undefined }
}
