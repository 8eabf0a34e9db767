import type { CID } from 'multiformats/cid'
import { cidKey, cidOfOwnText } from '../common/content/keys.ts'
import type { Change, Database } from './database.ts'
import type { PinWriter } from './integrity/pin-writer.ts'
import { HOSTED_PREFIX } from './integrity/seal.ts'
import type { Leases } from './leases.ts'

/** A pin that the node keeps for a token of its pinning server. It is apart from the owner's pins, and from all others. */
export interface HostedPin {
  id: string
  token: string
  /** Milliseconds since 1970; no two pins of a token have the same. */
  created: number
  cid: string
  name?: string
  origins?: string[]
  /** The IP address that the request came from, at which origins may be dialled. */
  caller?: string
  meta?: Record<string, string>
  /** A failed pin keeps no block of its own. */
  state: 'pending' | 'whole' | 'failed'
  /** What a whole pin counts towards its token's quota. */
  bytes?: number
  failure?: string
  /** The whole DAG that this pin replaces, which is kept until this one is whole. */
  replaced?: { cid: string; bytes: number }
}

function rootOf(pin: HostedPin, state: 'whole' | 'pending'): CID[] {
  const text = pin.state === state ? pin.cid : state === 'whole' ? pin.replaced?.cid : undefined
  return text === undefined ? [] : [cidOfOwnText(text)]
}

function rootsOf(pin: HostedPin): CID[] {
  return [...rootOf(pin, 'whole'), ...rootOf(pin, 'pending')]
}

function decode(value: Uint8Array): HostedPin {
  return JSON.parse(Buffer.from(value).toString())
}

interface Parts {
  database: Database
  writer: PinWriter
  leases: Leases
  onRemoved(): void
  /** In bytes, and 0 for a token that is gone. */
  quotaOf(token: string): number
}

/** The records of hosted pins. They are sealed with the owner's, and every change is on disk when it returns. */
export class HostedPins {
  readonly #parts: Parts
  #quotaOf: Parts['quotaOf']

  constructor(parts: Parts) {
    this.#parts = parts
    this.#quotaOf = parts.quotaOf
  }

  /** For quotas that have changed since the repo was opened. */
  setQuotas(quotaOf: Parts['quotaOf']): void {
    this.#quotaOf = quotaOf
    this.#parts.onRemoved()
  }

  async get(id: string): Promise<HostedPin | undefined> {
    const value = await this.#parts.database.get(HOSTED_PREFIX + id)
    return value && decode(value)
  }

  async *list(): AsyncGenerator<HostedPin> {
    for await (const [, value] of this.#parts.database.entries(HOSTED_PREFIX)) yield decode(value)
  }

  /** The roots that are kept. One may come several times. */
  async *roots(state: 'whole' | 'pending'): AsyncGenerator<CID> {
    for await (const pin of this.list()) yield* rootOf(pin, state)
  }

  /** Each token's pending roots, and the bytes that its other pins leave of its quota. */
  async unfinished(): Promise<{ roots: CID[]; room: number }[]> {
    const byToken = new Map<string, { roots: CID[]; room: number }>()
    for await (const pin of this.list()) {
      const own = byToken.get(pin.token) ?? { roots: [], room: this.#quotaOf(pin.token) }
      byToken.set(pin.token, own)
      if (pin.state === 'pending') own.roots.push(cidOfOwnText(pin.cid))
      else own.room -= pin.bytes ?? pin.replaced?.bytes ?? 0
    }
    return [...byToken.values()]
  }

  async keepsWhole(cid: CID): Promise<boolean> {
    for await (const root of this.roots('whole')) if (root.equals(cid)) return true
    return false
  }

  /** Writes a pin in place of `old`, which may be an earlier state of it or another pin. */
  async put(pin: HostedPin, old?: HostedPin): Promise<void> {
    const { writer, leases, onRemoved } = this.#parts
    // Marks under way are not told of a pending root, as they would keep all of it, whatever the quota.
    const roots = rootOf(pin, 'whole')
    const changes: Change[] = [{ type: 'put', key: HOSTED_PREFIX + pin.id, value: Buffer.from(JSON.stringify(pin)) }]
    if (old && old.id !== pin.id) changes.push({ type: 'del', key: HOSTED_PREFIX + old.id })
    // Marks that list the records during the write may see a root in neither its old place nor its new one.
    const moving = new Set(roots.map(cidKey))
    leases.bases.add(moving)
    try {
      await writer.write(changes)
      for (const root of roots) leases.pendingPinned(root)
    } finally {
      leases.bases.delete(moving)
    }
    const kept = new Set(rootsOf(pin).map(cidKey))
    if (old && rootsOf(old).some((root) => !kept.has(cidKey(root)))) onRemoved()
  }

  async remove(ids: readonly string[]): Promise<void> {
    await this.#parts.writer.write(ids.map((id) => ({ type: 'del', key: HOSTED_PREFIX + id })))
    this.#parts.onRemoved()
  }
}
