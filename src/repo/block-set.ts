import { randomInt } from 'node:crypto'

const WORDS = 4
const FIRST_CAPACITY = 16
const PRESENT = 1

// Peers choose hashes, so which ones share a slot must be unknown to them.
const multipliers = Uint32Array.from({ length: WORDS }, () => randomInt(2 ** 32) | 1)
const probe = new Uint32Array(WORDS)
const probeBytes = new Uint8Array(probe.buffer)

function loadProbe(multihash: Uint8Array): void {
  const start = multihash.length - probeBytes.length
  for (let index = 0; index < probeBytes.length; index++) probeBytes[index] = multihash[start + index] ?? 0
}

/**
 * A set of multihashes outside the JavaScript heap, at 18 bytes a slot: a hash's last 128 bits, and 16 bits whose upper
 * fifteen are the caller's flags. Not for identity hashes, whose last bits say little.
 */
export class BlockSet {
  #words = new Uint32Array(FIRST_CAPACITY * WORDS)
  #flags = new Uint16Array(FIRST_CAPACITY)
  #size = 0

  get size(): number {
    return this.#size
  }

  has(multihash: Uint8Array): boolean {
    return this.flagsOf(multihash) !== 0
  }

  flagsOf(multihash: Uint8Array): number {
    loadProbe(multihash)
    return this.#flags[this.#slotOfProbe()] as number
  }

  /** Returns the flags from before the call, which are 0 only if the hash is new. */
  add(multihash: Uint8Array, flags = 0): number {
    this.#makeRoom(1)
    loadProbe(multihash)
    return this.#addProbe(flags)
  }

  addAll(other: BlockSet, { withFlags }: { withFlags: boolean }): void {
    this.#makeRoom(other.#size)
    this.#insert(other.#words, other.#flags, withFlags ? 0xffff : 0)
  }

  #slotOfProbe(): number {
    const mask = this.#flags.length - 1
    let mixed = 0
    for (let word = 0; word < WORDS; word++) {
      mixed = Math.imul(mixed ^ (mixed >>> 15) ^ (probe[word] as number), multipliers[word] as number)
    }
    let slot = mixed >>> Math.clz32(mask)
    while (this.#flags[slot] !== 0 && !this.#holdsProbe(slot * WORDS)) slot = (slot + 1) & mask
    return slot
  }

  #holdsProbe(at: number): boolean {
    const words = this.#words
    return (
      words[at] === probe[0] && words[at + 1] === probe[1] && words[at + 2] === probe[2] && words[at + 3] === probe[3]
    )
  }

  #addProbe(flags: number): number {
    const slot = this.#slotOfProbe()
    const before = this.#flags[slot] as number
    if (before === 0) {
      this.#words.set(probe, slot * WORDS)
      this.#size++
    }
    this.#flags[slot] = before | flags | PRESENT
    return before
  }

  #makeRoom(further: number): void {
    let capacity = this.#flags.length
    while ((this.#size + further) * 4 > capacity * 3) capacity *= 2
    if (capacity === this.#flags.length) return
    const words = this.#words
    const flags = this.#flags
    this.#words = new Uint32Array(capacity * WORDS)
    this.#flags = new Uint16Array(capacity)
    this.#size = 0
    this.#insert(words, flags, 0xffff)
  }

  #insert(words: Uint32Array, flags: Uint16Array, flagMask: number): void {
    for (let slot = 0; slot < flags.length; slot++) {
      if (flags[slot] === 0) continue
      for (let word = 0; word < WORDS; word++) probe[word] = words[slot * WORDS + word] as number
      this.#addProbe((flags[slot] as number) & flagMask)
    }
  }
}
