import type { CID } from 'multiformats/cid'
import { cidKey } from '../common/content/keys.ts'
import { codecCodes } from '../dag/codecs.ts'
import { MAX_BAD_BLOCKS_LISTED } from '../defaults/repo.ts'
import { BlockSet } from './block-set.ts'
import type { Pins } from './pins.ts'
import { codecFlag, Reach, type ReadBlock, requireBlock, unwalkable } from './reach.ts'
import type { PinType } from './types.ts'

export type PinFilter = PinType | 'indirect' | 'all'

export interface ListedPin {
  cid: CID
  type: PinType | 'indirect'
  name?: string
  /** The recursive pin that an indirect one lies under. */
  root?: CID
}

export interface PinHealth {
  cid: CID
  badBlocks: { cid: CID; error: unknown }[]
}

/** Questions about pins that take a walk over their blocks. */
export class PinListing {
  readonly #pins: Pins
  readonly #read: ReadBlock

  constructor(pins: Pins, read: ReadBlock) {
    this.#pins = pins
    this.#read = read
  }

  /** Recursive pins, then direct ones, then indirect ones. A CID comes once. */
  async *list(filter: PinFilter, signal: AbortSignal): AsyncGenerator<ListedPin> {
    const withIndirect = filter === 'all' || filter === 'indirect'
    const roots = new BlockSet()
    for (const type of ['recursive', 'direct'] as const) {
      if (filter !== type && !withIndirect) continue
      for await (const pin of this.#pins.list(type)) {
        signal.throwIfAborted()
        if (withIndirect) roots.add(pin.cid.multihash.bytes, codecFlag(pin.cid))
        if (filter !== 'indirect') yield pin
      }
    }
    if (!withIndirect) return
    for await (const { cid, root, problem } of new Reach(this.#read).walk(this.#pins.roots('recursive'), signal)) {
      if (problem !== undefined && (await this.#pins.find('recursive', root))) throw unwalkable(root, problem)
      const isRoot = cid.equals(root) || roots.flagsOf(cid.multihash.bytes) & codecFlag(cid)
      if (!isRoot) yield { cid, type: 'indirect', root }
    }
  }

  /** How each of the CIDs is pinned, or undefined. Walks the pins only as far as it must. */
  async find(cids: readonly CID[], filter: PinFilter, signal: AbortSignal): Promise<(ListedPin | undefined)[]> {
    const found = new Map<string, ListedPin>()
    const sought = new Set<string>()
    for (const cid of cids) {
      const pin = await this.#pins.get(cid)
      if (pin && (filter === 'all' || filter === pin.type)) found.set(cidKey(cid), pin)
      else if (pin?.type !== 'recursive' && (filter === 'all' || filter === 'indirect')) sought.add(cidKey(cid))
    }
    const walk = sought.size > 0 ? new Reach(this.#read).walk(this.#pins.roots('recursive'), signal) : []
    for await (const { cid, root } of walk) {
      if (sought.delete(cidKey(cid))) found.set(cidKey(cid), { cid, type: 'indirect', root })
      if (sought.size === 0) break
    }
    return cids.map((cid) => found.get(cidKey(cid)))
  }

  /** Reads and checks every block of every recursive pin. */
  async *verify(signal: AbortSignal): AsyncGenerator<PinHealth> {
    for await (const cid of this.#pins.wholeRoots()) {
      const badBlocks: PinHealth['badBlocks'] = []
      for await (const reached of new Reach(this.#read).walk([cid], signal)) {
        const error = reached.problem ?? (await this.#problemOfLeaf(reached.cid))
        if (error !== undefined && badBlocks.length < MAX_BAD_BLOCKS_LISTED) badBlocks.push({ cid: reached.cid, error })
      }
      if (badBlocks.length === 0 || (await this.#pins.keepsWhole(cid))) yield { cid, badBlocks }
    }
  }

  /** A walk leaves raw blocks unread. */
  async #problemOfLeaf(cid: CID): Promise<unknown> {
    if (cid.code !== codecCodes.raw) return undefined
    return requireBlock(this.#read, cid).then(
      () => undefined,
      (error: unknown) => error,
    )
  }
}
