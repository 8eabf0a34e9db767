import type { CID } from 'multiformats/cid'
import { type Block, totalBytes } from '../../common/content/block.ts'
import { impliedBytes } from '../../common/content/hashing.ts'
import { cidKey } from '../../common/content/keys.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { subtreeDefaults } from '../../defaults/bitswap.ts'
import type { BlocksPort, Ports } from '../ports.ts'
import type { Task } from './ledger.ts'

/** The bytes that a task's reply may take beyond what is known of its own block. */
export function creditOf({ subtree }: Task): number {
  return Math.min(subtree?.bytes ?? 0, subtreeDefaults.bytes)
}

/** Reads the first blocks under a task's own, in a reader's order, as far as they are here and fit the peer's credit. */
export class SubtreeReader {
  readonly #ports: Ports
  readonly #task: Task
  readonly #seen = new Set<string>()
  readonly #reads = new Semaphore(subtreeDefaults.readsAtOnce)
  #stopAt: number

  constructor(ports: Ports, task: Task) {
    this.#ports = ports
    this.#task = task
    this.#stopAt = ports.clock.now() + subtreeDefaults.readMs
  }

  read(top: Block, creditBytes: number): Promise<Block[]> {
    const { basis, depth = Number.POSITIVE_INFINITY } = this.#task.subtree ?? {}
    const roomBytes = creditBytes - top.bytes.length
    return basis ? this.#edited(top, basis, roomBytes, depth) : this.#below(top, roomBytes, depth)
  }

  get #isOver(): boolean {
    return this.#task.stage !== 'reading' || this.#ports.clock.now() >= this.#stopAt
  }

  get #isFull(): boolean {
    return this.#seen.size >= subtreeDefaults.blocks
  }

  #linksOf(block: Block): ReturnType<NonNullable<BlocksPort['linksOf']>> {
    return (block.bytes.length <= subtreeDefaults.parentBytes && this.#ports.blocks.linksOf?.(block)) || []
  }

  /** False for a block that the peer gets in another way. */
  #take(cid: CID): boolean {
    const key = cidKey(cid)
    if (this.#seen.has(key) || this.#task.ledger.queue.tasks.has(key) || impliedBytes(cid)) return false
    this.#seen.add(key)
    return true
  }

  /** A block that cannot be read is left to a want of its own, which reports it. */
  #get(cid: CID): Promise<Block | undefined> {
    return this.#reads.run(async () => (this.#isOver ? undefined : this.#ports.blocks.get(cid))).catch(() => undefined)
  }

  async #getWithin(cid: CID, bytes: number): Promise<Block | undefined> {
    const size = await this.#ports.blocks.size(cid).catch(() => undefined)
    const found = size !== undefined && size <= bytes ? await this.#get(cid) : undefined
    return found && { ...found, cid }
  }

  /** A new name is not followed: it may be for content that the peer has under another. */
  async #edited(parent: Block, basis: CID, roomBytes: number, depth: number): Promise<Block[]> {
    const named = depth > 0 ? [...this.#linksOf(parent)].filter(({ name }) => name !== '') : []
    const earlier = named.length > 0 ? await this.#getWithin(basis, subtreeDefaults.parentBytes) : undefined
    const before = new Map(Array.from(earlier ? this.#linksOf(earlier) : [], (link) => [link.name, link]))
    const blocks: Block[] = []
    let room = roomBytes
    for (const link of named) {
      if (this.#isOver || this.#isFull) break
      const old = before.get(link.name)
      const block = old && old.key !== link.key && this.#take(link.cid) && (await this.#getWithin(link.cid, room))
      if (!block) continue
      const part = [block, ...(await this.#edited(block, old.cid, room - block.bytes.length, depth - 1))]
      blocks.push(...part)
      room -= totalBytes(part)
    }
    return blocks
  }

  /** Links that state a size which fits are read side by side; any other must be read before the room behind it is known. */
  async #below(parent: Block, roomBytes: number, depth: number): Promise<Block[]> {
    if (roomBytes <= 0 || depth === 0) return []
    const parts: (Block[] | Promise<Block[]>)[] = []
    let room = roomBytes
    for (const { cid, size } of this.#linksOf(parent)) {
      if (room <= 0 || this.#isOver || this.#isFull) break
      if (!this.#take(cid)) continue
      if (size && size <= room) {
        parts.push(this.#from(cid, size, depth))
        room -= size
        continue
      }
      const ownSize = await this.#ports.blocks.size(cid).catch(() => undefined)
      if (ownSize !== undefined && ownSize > room) break
      const part = ownSize === undefined ? [] : await this.#from(cid, room, depth)
      parts.push(part)
      room -= totalBytes(part)
      if (size) break
    }
    return parts.length === 0 ? [] : (await Promise.all(parts)).flat()
  }

  async #from(cid: CID, roomBytes: number, depth: number): Promise<Block[]> {
    const found = await this.#get(cid)
    if (found === undefined) return []
    if (found.bytes.length > roomBytes) {
      // The stated sizes are false, and could make a small credit cost much reading.
      this.#stopAt = Number.NEGATIVE_INFINITY
      return []
    }
    const block = { ...found, cid }
    return [block, ...(await this.#below(block, roomBytes - block.bytes.length, depth - 1))]
  }
}
