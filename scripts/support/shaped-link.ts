import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'

/** How far ahead of the line a sender may queue: enough to ride out a late timer. */
const QUEUE_AHEAD_MS = 20
const STALL_MS = 86_400_000
const LONE_PIECES = 4
const SHORT_DELAY_MS = 5
const PACKET_BYTES = 1460

/** One direction of a line. Connections that share it share its rate. */
class Line {
  readonly bytesPerMs: number
  /** Bytes that have entered the line. */
  bytes = 0
  #freeAt = 0

  constructor(mbit = Number.POSITIVE_INFINITY) {
    this.bytesPerMs = mbit * 125
  }

  /** Lets nothing more through, as a peer that has stopped reading. */
  stall(): void {
    this.#freeAt = performance.now() + STALL_MS
  }

  /** Books the line and returns when the last of the bytes has left. */
  book(bytes: number, now: number): number {
    this.bytes += bytes
    this.#freeAt = Math.max(this.#freeAt, now) + bytes / this.bytesPerMs
    return this.#freeAt
  }
}

export interface LinkOptions {
  /** The loopback port that the relay leads to. */
  port: number
  /** The rate in each direction, unless lines are given. */
  mbit?: number
  roundTripMs?: number
  toTarget?: Line
  fromTarget?: Line
}

export interface ShapedLink {
  port: number
  toTarget: Line
  fromTarget: Line
  close(): Promise<void>
}

function shape(source: Socket, sink: Socket, line: Line, delayMs: number): void {
  const pieceBytes = Math.max(PACKET_BYTES, Math.floor(line.bytesPerMs * 2))
  const inFlight: { due: number; bytes: Buffer | 'end' }[] = []
  let lastLeaves = 0
  let timer: NodeJS.Timeout | undefined
  let poll: NodeJS.Immediate | undefined

  const advance = (): void => {
    clearTimeout(timer)
    clearImmediate(poll)
    const now = performance.now()
    for (let next = inFlight[0]; next !== undefined && next.due <= now; next = inFlight[0]) {
      inFlight.shift()
      if (next.bytes === 'end') sink.end()
      else sink.write(next.bytes)
    }
    const roomAt = lastLeaves - QUEUE_AHEAD_MS
    if (roomAt > now || sink.writableNeedDrain) source.pause()
    else source.resume()
    const wakeAt = Math.min(inFlight[0]?.due ?? Infinity, roomAt > now ? roomAt : Infinity)
    if (wakeAt === Infinity || sink.destroyed) return
    // A timer can be a millisecond late, which a stream does not notice but a lone message on a short link does.
    const isLone = inFlight.length > 0 && inFlight.length <= LONE_PIECES && delayMs <= SHORT_DELAY_MS
    if (isLone && wakeAt - now < 2) poll = setImmediate(advance)
    else timer = setTimeout(advance, wakeAt - now - (isLone ? 1 : 0))
  }
  const finish = (): void => {
    inFlight.push({ due: Math.max(lastLeaves, performance.now()) + delayMs, bytes: 'end' })
    advance()
  }

  source.on('data', (chunk: Buffer) => {
    const now = performance.now()
    for (let start = 0; start < chunk.length; start += pieceBytes) {
      const bytes = chunk.subarray(start, start + pieceBytes)
      lastLeaves = line.book(bytes.length, now)
      inFlight.push({ due: lastLeaves + delayMs, bytes })
    }
    advance()
  })
  source.on('end', finish)
  source.on('error', () => sink.destroy())
  sink.on('drain', advance)
  sink.on('close', () => clearTimeout(timer))
}

/** A TCP relay on loopback that gives a rate and a delay to whatever crosses it. */
export async function startShapedLink(options: LinkOptions): Promise<ShapedLink> {
  const { toTarget = new Line(options.mbit), fromTarget = new Line(options.mbit), roundTripMs = 0 } = options
  const sockets = new Set<Socket>()
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (caller) => {
    const target = connect({ host: '127.0.0.1', port: options.port, noDelay: true, allowHalfOpen: true })
    for (const socket of [caller, target]) {
      sockets.add(socket)
      socket.on('close', () => sockets.delete(socket))
    }
    shape(caller, target, toTarget, roundTripMs / 2)
    shape(target, caller, fromTarget, roundTripMs / 2)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    port: (server.address() as AddressInfo).port,
    toTarget,
    fromTarget,
    close: async (): Promise<void> => {
      for (const socket of sockets) socket.destroy()
      await once(server.close(), 'close')
    },
  }
}

/** Puts a link in front of a loopback multiaddr, and gives the address that leads through it. */
export async function shapeAddress(
  address: string,
  options: Omit<LinkOptions, 'port'>,
): Promise<ShapedLink & { address: string }> {
  const port = /^\/ip4\/127\.0\.0\.1\/tcp\/(\d+)/.exec(address)?.[1]
  if (port === undefined) throw new Error(`${address} is not a TCP address on loopback`)
  const link = await startShapedLink({ ...options, port: Number(port) })
  return { ...link, address: address.replace(`/tcp/${port}`, `/tcp/${link.port}`) }
}
