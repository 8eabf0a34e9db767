import { setImmediate } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { cidOfKey } from '../common/content/keys.ts'
import type { Subtree } from '../common/content/subtree.ts'
import { BarterError } from '../common/errors.ts'
import { dagLimits, readAheadDefaults as defaults } from '../defaults/dag.ts'
import { type BlockSource, requestBlock } from './ports.ts'

/** A block to read, and what takes its place in the output once it is here. */
export interface Step<Value> {
  /** The block's CID, by `cidKey`. */
  key: string
  /** Bytes that will be read for this step and all below it, if known. */
  size?: number
  /** Probably a small block with much below it. */
  branch?: boolean
  /** The blocks under it that are sure to be read too. */
  subtree?: Subtree
  /** Runs when the block arrives: out of order, and perhaps more than once. */
  open(block: Block): Part<Value>[]
  /** Whether to pass over the step and all below it. Asked last at its turn; once true, it must stay so. */
  skip?(key: string): boolean
}

export type Part<Value> = Step<Value> | { value: Value }

/** One place in the output that the reader has not reached. The parts of an opened step follow it, one level deeper. */
interface Slot<Value> {
  state: 'value' | 'idle' | 'asked' | 'opened' | 'failed' | 'gone'
  depth: number
  /** How much of the read-ahead it takes: the stated size until it is opened, then the memory it holds. */
  weight: number
  /** Its place in the output when it was asked for. */
  askedAt: number
  branch: boolean
  key: string
  step: Pick<Step<Value>, 'open' | 'skip' | 'subtree'> | undefined
  sizeHint: number | undefined
  /** The value, or the error of a failed step. */
  result: unknown
  next: Slot<Value> | undefined
}

/** More than a full window, so that nothing which is let go is asked for again at once. */
const keptBytes = (defaults.heldBytes + defaults.maxBytes) / 2

/**
 * Gives the values of a tree of steps depth first, reading blocks ahead of the consumer by a budget of bytes that
 * spans parents, files and folders. Requests that are open when the consumer leaves end with the source.
 */
export async function* readInOrder<Value>(source: BlockSource, parts: Part<Value>[]): AsyncGenerator<Value> {
  for await (const run of readRuns(source, parts)) for (const value of run) yield value
}

/** The same, in runs of the values that are at hand, each of which must be used up before the next is asked for. */
export async function* readRuns<Value>(source: BlockSource, parts: Part<Value>[]): AsyncGenerator<Iterable<Value>> {
  const line = new ReadAhead(source, parts)
  let steps = 0
  function* run(): Generator<Value> {
    for (let slot = line.head; slot && steps < defaults.blocksPerTurn; slot = line.head) {
      steps++
      if (slot.step?.skip?.(slot.key)) {
        line.skipHead()
        continue
      }
      const { state } = slot
      if (state !== 'value' && state !== 'opened') return
      line.advance()
      if (state === 'value') yield slot.result as Value
    }
  }
  try {
    while (line.head) {
      if (steps >= defaults.blocksPerTurn) {
        steps = 0
        await setImmediate()
      }
      const slot = line.head
      if (!slot.step?.skip?.(slot.key)) {
        while (slot.state === 'idle' || slot.state === 'asked') await line.waitForHead()
        if (slot.state === 'failed') throw slot.result
      }
      yield run()
    }
  } finally {
    line.head = undefined
  }
}

class ReadAhead<Value> {
  head: Slot<Value> | undefined
  readonly #source: BlockSource
  /** Slots that wait for the same block share one request, and so one copy of it. */
  readonly #requests = new Map<string, Slot<Value>[]>()
  /** Slots that have just been opened, and whose parts are still to be asked for. */
  readonly #parents: Slot<Value>[] = []
  #windowBytes: number = defaults.minBytes
  #slots = 0
  #heldBytes = 0
  #openRequests = 0
  /** The weight that the reader has passed, and what that was at the last fill and at the last change of window. */
  #position = 0
  #filledAt = 0
  #resizedAt = 0
  #partsThisTurn = 0
  #fillQueued = false
  #wake: (() => void) | undefined

  constructor(source: BlockSource, parts: Part<Value>[]) {
    this.#source = source
    this.head = this.#chain(parts, 0, undefined)
    this.#fill()
  }

  async waitForHead(): Promise<void> {
    const began = performance.now()
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      if (this.head?.state === 'idle') this.#fill()
    })
    if (performance.now() - began >= defaults.slowWaitMs) this.#resize(2)
  }

  advance(): void {
    const slot = this.head
    if (!slot) return
    this.head = slot.next
    this.#position += slot.weight
    this.#release(slot)
    if (this.#position - this.#resizedAt > 4 * this.#windowBytes) this.#resize(0.75)
    const fillsAWindow = this.#isLong ? 4 : 32
    if (this.#position - this.#filledAt >= this.#windowBytes / fillsAWindow) this.#fill()
  }

  skipHead(): void {
    if (!this.head) return
    this.#dropParts(this.head)
    this.advance()
  }

  /** A fill passes over the whole line, so a long one is filled more rarely. */
  get #isLong(): boolean {
    return this.#slots >= defaults.longLine
  }

  #resize(factor: number): void {
    const before = this.#windowBytes
    this.#windowBytes = Math.min(defaults.maxBytes, Math.max(defaults.minBytes, before * factor))
    this.#resizedAt = this.#position
    if (this.#windowBytes > before) this.#queueFill()
  }

  #queueFill(): void {
    if (this.#fillQueued) return
    this.#fillQueued = true
    const fill = (): void => {
      this.#fillQueued = false
      this.#fill()
    }
    if (this.#isLong) void setImmediate().then(fill)
    else queueMicrotask(fill)
  }

  #queueFillBelow(parent: Slot<Value>): void {
    if (this.#parents.push(parent) > 1) return
    queueMicrotask(() => {
      for (const { next, askedAt, depth } of this.#parents.splice(0))
        this.#fillFrom(next, Math.max(0, askedAt - this.#position), depth + 1)
    })
  }

  /** Asks for every block within the window, and for branches within twice that, so their links are known in time. */
  #fill(): void {
    this.#filledAt = this.#position
    this.#fillFrom(this.head, 0, 0)
  }

  /** The same for the slots from one on, for as long as they are at least this deep. */
  #fillFrom(first: Slot<Value> | undefined, firstDistance: number, depth: number): void {
    const window = Math.min(this.#windowBytes, this.#source.readAheadLimit?.() ?? Number.POSITIVE_INFINITY)
    let distance = firstDistance
    for (let slot = first; slot && slot.depth >= depth && distance <= 2 * window; slot = slot.next) {
      if (slot.state === 'idle' && (slot.branch || distance < window || slot === this.head)) {
        if (slot !== this.head && this.#openRequests >= defaults.openRequests) return
        slot.askedAt = this.#position + distance
        if (!slot.step?.skip?.(slot.key)) this.#ask(slot, slot.branch ? 0 : distance)
      }
      distance += slot.weight
    }
  }

  #ask(slot: Slot<Value>, distance: number): void {
    const { key, sizeHint } = slot
    slot.state = 'asked'
    this.#openRequests++
    if (this.#requests.get(key)?.push(slot)) return
    const cid = cidOfKey(key)
    this.#requests.set(key, [slot])
    requestBlock(
      this.#source,
      cid,
      { sizeHint, position: this.#position + distance, subtree: slot.step?.subtree },
      {
        resolve: (bytes) => void this.#answer(key, (waiting) => this.#arrive(waiting, { cid, bytes })),
        reject: (error) => void this.#answer(key, (waiting) => fail(waiting, error)),
      },
    )
  }

  async #answer(key: string, settle: (slot: Slot<Value>) => void): Promise<void> {
    const slots = this.#requests.get(key) ?? []
    this.#requests.delete(key)
    for (const slot of slots) {
      while (this.#partsThisTurn > defaults.linksPerTurn) await setImmediate()
      try {
        if (this.head && slot.state === 'asked' && (slot === this.head || !slot.step?.skip?.(key))) settle(slot)
      } catch (error) {
        fail(slot, error)
      }
      this.#openRequests--
      if (slot === this.head) this.#wake?.()
    }
  }

  #arrive(slot: Slot<Value>, block: Block): void {
    const isUnderstated = block.bytes.length > 2 * slot.weight
    if (isUnderstated && this.#heldBytes >= this.#windowBytes && slot !== this.head) putBack(slot, block.bytes.length)
    else this.#open(slot, block)
  }

  #open(slot: Slot<Value>, block: Block): void {
    const parts = slot.step?.open(block) ?? []
    this.#countParts(parts.length)
    const trueWeight = Math.max(block.bytes.length + parts.length * defaults.linkBytes, defaults.minBlockBytes)
    if (!this.#makeRoom(slot, parts.length, block.cid)) {
      putBack(slot, trueWeight)
      return
    }
    const statedWeight = slot.weight
    slot.next = this.#chain(parts, slot.depth + 1, slot.next)
    slot.state = 'opened'
    slot.weight = trueWeight
    this.#heldBytes += slot.weight
    if (this.#heldBytes > defaults.heldBytes) this.#forgetBeyond(keptBytes)
    const hasSteps = parts.some((part) => 'key' in part)
    if (hasSteps && this.#isLong) this.#queueFillBelow(slot)
    else if (hasSteps || slot.weight < statedWeight / 2) this.#queueFill()
  }

  /** A block that lies ahead may find room by its turn. The one at its turn takes the room of all that lie ahead. */
  #makeRoom(slot: Slot<Value>, parts: number, cid: CID): boolean {
    const fits = (): boolean => this.#slots + parts <= dagLimits.pendingLinks
    if (fits() || slot !== this.head) return fits()
    this.#forgetBeyond(0)
    if (fits()) return true
    throw new BarterError('limit', `the DAG has more than ${dagLimits.pendingLinks} links to follow at ${cid}`)
  }

  /** Many links to one block arrive all at once, and decoding it for each of them must not hold up other work. */
  #countParts(count: number): void {
    if (this.#partsThisTurn === 0 && count > 0) {
      void setImmediate().then(() => {
        this.#partsThisTurn = 0
      })
    }
    this.#partsThisTurn += count
  }

  /** Lets go of the blocks that were opened past `bytes` ahead. They are read again, from disk, when their turn nears. */
  #forgetBeyond(bytes: number): void {
    let kept = 0
    for (let slot = this.head; slot; slot = slot.next) {
      if (slot.state !== 'opened') continue
      if (kept < bytes) {
        kept += slot.weight
        continue
      }
      this.#heldBytes -= slot.weight
      putBack(slot, slot.weight + this.#dropParts(slot))
    }
  }

  /** Takes out all that is below a slot, and returns its weight. */
  #dropParts(parent: Slot<Value>): number {
    let weight = 0
    for (let slot = parent.next; slot && slot.depth > parent.depth; slot = parent.next) {
      parent.next = slot.next
      weight += slot.weight
      this.#release(slot)
    }
    return weight
  }

  #release(slot: Slot<Value>): void {
    if (slot.state === 'opened') this.#heldBytes -= slot.weight
    this.#slots--
    slot.state = 'gone'
    slot.next = undefined
  }

  #chain(parts: Part<Value>[], depth: number, rest: Slot<Value> | undefined): Slot<Value> | undefined {
    this.#slots += parts.length
    return parts.reduceRight((next, part) => slotOf(part, depth, next), rest)
  }
}

function fail(slot: Slot<unknown>, error: unknown): void {
  slot.state = 'failed'
  slot.result = error
}

function putBack(slot: Slot<unknown>, trueWeight: number): void {
  slot.state = 'idle'
  slot.weight = trueWeight
  slot.branch = false
}

function slotOf<Value>(part: Part<Value>, depth: number, next: Slot<Value> | undefined): Slot<Value> {
  if (!('key' in part)) {
    const result = part.value
    return {
      state: 'value',
      depth,
      weight: 0,
      askedAt: 0,
      branch: false,
      key: '',
      step: undefined,
      sizeHint: 0,
      result,
      next,
    }
  }
  const { key, size, branch = false, open, skip, subtree } = part
  // Any weight beyond the farthest look ahead has the same effect, and a lie must not spoil the sums.
  const weight = Math.min(Math.max(size ?? defaults.unknownBlockBytes, defaults.minBlockBytes), 4 * defaults.maxBytes)
  const sizeHint = branch ? defaults.minBlockBytes : size && Math.min(size, dagLimits.blockBytes)
  return {
    state: 'idle',
    depth,
    weight,
    askedAt: 0,
    branch,
    key,
    step: { open, skip, subtree },
    sizeHint,
    result: undefined,
    next,
  }
}
