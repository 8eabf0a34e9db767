import { setImmediate as endOfTurn, setTimeout as sleep } from 'node:timers/promises'
import type { Stream } from '@libp2p/interface'
import { decodeMessage } from '../../bitswap/wire/decode.ts'
import { FrameSplitter } from '../../bitswap/wire/frame-splitter.ts'
import type { Message, ProtocolVersion } from '../../bitswap/wire/message.ts'
import { BarterError } from '../../common/errors.ts'
import { Allowance } from '../../common/flow/allowance.ts'
import {
  BAD_FRAMES_PER_SECOND,
  FRAMES_DECODED_AT_ONCE,
  INBOX_PAUSE_BYTES,
  MAX_UNFINISHED_FRAMES,
  WRITE_SLICE_BYTES,
} from '../../defaults/network.ts'
import { LARGE_FRAME_BYTES } from '../../defaults/transport.ts'
import type { Holder, MemoryBudget } from '../memory-budget.ts'
import { buffersOf, pauseSoon, resume } from '../transport/streams.ts'

/** What a queued chunk takes on the heap beside its bytes. */
const CHUNK_OVERHEAD_BYTES = 256

export interface InboxOwner {
  received(message: Message, wireBytes: number): Promise<void> | undefined
  receiving(wireBytes: number): void
  refused(reason: Error): void
  evict(reason: Error): void
}

interface Source {
  readonly stream: Stream
  readonly version: ProtocolVersion
  readonly splitter: FrameSplitter
  refused: boolean
}

interface Chunk {
  readonly source: Source
  /** Absent at the stream's end. */
  readonly bytes?: Uint8Array
  readonly heldBytes: number
}

/** The way from one peer: any number of streams, whose messages reach the engine in the order they became whole. */
export class Inbox implements Holder {
  readonly #owner: InboxOwner
  readonly #budget: MemoryBudget
  readonly #refusals = new Allowance(BAD_FRAMES_PER_SECOND, BAD_FRAMES_PER_SECOND)
  readonly #closing = new AbortController()
  readonly #streams = new Set<Stream>()
  /** The bytes so far of each frame that has begun. */
  readonly #unfinished = new Map<Source, number>()
  /** Oldest first; each ends when its message has been handled. */
  readonly #deliveries: Promise<void>[] = []
  #chunks: Chunk[] = []
  #queuedBytes = 0
  #working = false
  #paused = false

  constructor(owner: InboxOwner, budget: MemoryBudget) {
    this.#owner = owner
    this.#budget = budget
  }

  read(stream: Stream, version: ProtocolVersion): void {
    const source: Source = { stream, version, splitter: new FrameSplitter(), refused: false }
    const end = (): void => {
      this.#streams.delete(stream)
      this.#enqueue(source, undefined)
      stream.close().catch((error) => stream.abort(error))
    }
    this.#streams.add(stream)
    stream.addEventListener('message', ({ data }) => {
      for (const bytes of buffersOf(data)) this.#enqueue(source, bytes)
      if (this.#isFull()) pauseSoon(stream, () => this.#pauseIfFull())
    })
    // What a paused stream still holds when it is reset is in nobody's count until we take it.
    stream.addEventListener('close', () => resume(stream))
    if (stream.readableEnded) end()
    else stream.addEventListener('end', end)
  }

  heldBytes(): number {
    return this.#unfinished.values().reduce((sum, bytes) => sum + bytes, this.#queuedBytes)
  }

  evict(reason: Error): void {
    this.#owner.evict(reason)
  }

  close(): void {
    this.#closing.abort()
    this.#chunks = []
    this.#unfinished.clear()
    this.#budget.release(this)
    for (const stream of this.#streams) stream.abort(new Error('the exchange with this peer is over'))
  }

  #isFull(): boolean {
    return this.#queuedBytes > INBOX_PAUSE_BYTES
  }

  #pauseIfFull(): boolean {
    this.#paused ||= this.#isFull()
    return this.#isFull()
  }

  #enqueue(source: Source, bytes: Uint8Array | undefined): void {
    if (this.#closing.signal.aborted) return
    // A chunk keeps alive the whole buffer that it is a part of.
    const sharesBuffer = bytes?.buffer === this.#chunks.at(-1)?.bytes?.buffer
    const heldBytes = CHUNK_OVERHEAD_BYTES + (sharesBuffer ? 0 : (bytes?.buffer.byteLength ?? 0))
    this.#chunks.push({ source, bytes, heldBytes })
    this.#queuedBytes += heldBytes
    this.#budget.check(this)
    if (!this.#working) this.#work().catch((error) => this.#closing.signal.aborted || this.evict(error))
  }

  async #work(): Promise<void> {
    this.#working = true
    // Blocks that are handled together leave together, in one write to the reader and one message to a disk thread.
    if (this.#queuedBytes >= LARGE_FRAME_BYTES) await endOfTurn()
    while (this.#chunks.length > 0) {
      const chunks = this.#chunks
      this.#chunks = []
      for (const { source, bytes, heldBytes } of chunks) {
        if (bytes === undefined) this.#unfinished.delete(source)
        else await this.#take(source, bytes)
        this.#queuedBytes -= heldBytes
        if (this.#paused && !this.#isFull()) this.#resumeAll()
      }
    }
    this.#working = false
  }

  #resumeAll(): void {
    this.#paused = false
    for (const stream of this.#streams) resume(stream)
  }

  async #take(source: Source, bytes: Uint8Array): Promise<void> {
    const { signal } = this.#closing
    // In pieces, since a large chunk of tiny frames would make a list many times its size.
    for (let start = 0; start < bytes.length; start += WRITE_SLICE_BYTES) {
      signal.throwIfAborted()
      for (const frame of this.#split(source, bytes.subarray(start, start + WRITE_SLICE_BYTES))) {
        if (this.#deliveries.length >= FRAMES_DECODED_AT_ONCE) await this.#deliveries.shift()
        while (this.#refusals.waitMs > 0) await sleep(this.#refusals.waitMs, undefined, { signal })
        signal.throwIfAborted()
        if (!source.refused) this.#deliveries.push(this.#deliver(source, frame, this.#deliveries.at(-1)))
      }
    }
  }

  #split(source: Source, bytes: Uint8Array): Uint8Array[] {
    if (source.refused) return []
    try {
      const frames = source.splitter.push(bytes)
      const earlierBytes = frames.length > 0 ? 0 : (this.#unfinished.get(source) ?? 0)
      this.#unfinished.delete(source)
      if (!source.splitter.midFrame) return frames
      if (this.#unfinished.size >= MAX_UNFINISHED_FRAMES) {
        throw new BarterError('limit', `the peer began more than ${MAX_UNFINISHED_FRAMES} frames at once`)
      }
      this.#unfinished.set(source, earlierBytes + bytes.length)
      this.#owner.receiving(bytes.length)
      return frames
    } catch (error) {
      this.#refuse(source, error as Error)
      return []
    }
  }

  async #deliver(source: Source, frame: Uint8Array, previous: Promise<void> | undefined): Promise<void> {
    try {
      const message = await decodeMessage(frame, source.version)
      await previous
      if (!this.#closing.signal.aborted) await this.#owner.received(message, frame.length)
    } catch (error) {
      this.#refuse(source, error as Error)
      await previous
    }
  }

  #refuse(source: Source, reason: Error): void {
    source.refused = true
    this.#unfinished.delete(source)
    this.#refusals.spend(1)
    this.#owner.refused(reason)
    source.stream.abort(reason)
  }
}
