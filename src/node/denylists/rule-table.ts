import { hash } from 'node:crypto'

/** 96 bits of a hash, which stand for a rule of any length. */
export type Fingerprint = readonly [number, number, number]

export function fingerprintOf(text: string): Fingerprint {
  // A string is much cheaper to make than a buffer.
  const sum = hash('sha256', text, 'binary')
  const word = (at: number): number =>
    sum.charCodeAt(at) | (sum.charCodeAt(at + 1) << 8) | (sum.charCodeAt(at + 2) << 16) | (sum.charCodeAt(at + 3) << 24)
  return [word(0), word(4), word(8)]
}

const SLOT_WORDS = 4
const VALUE = 3
const FIRST_SLOTS = 16
const FULLEST = 0.75

/** A hash table from fingerprints to integers other than 0, at 16 bytes a slot, and outside the collected heap. */
export class RuleTable {
  #words = new Int32Array(FIRST_SLOTS * SLOT_WORDS)
  #size = 0

  /** 0 for a fingerprint that was never set. */
  get(fingerprint: Fingerprint): number {
    return this.#words[this.#find(...fingerprint) + VALUE] ?? 0
  }

  set(fingerprint: Fingerprint, value: number): void {
    if (this.get(fingerprint) === 0 && ++this.#size > (FULLEST * this.#words.length) / SLOT_WORDS) this.#grow()
    this.#store(...fingerprint, value)
  }

  #store(first: number, second: number, third: number, value: number): void {
    const words = this.#words
    const at = this.#find(first, second, third)
    words[at] = first
    words[at + 1] = second
    words[at + 2] = third
    words[at + VALUE] = value
  }

  /** Where the fingerprint stands, or else the free slot where it would. */
  #find(first: number, second: number, third: number): number {
    const words = this.#words
    const mask = words.length - 1
    for (let at = (first * SLOT_WORDS) & mask; ; at = (at + SLOT_WORDS) & mask) {
      if (words[at + VALUE] === 0 || (words[at] === first && words[at + 1] === second && words[at + 2] === third)) {
        return at
      }
    }
  }

  #grow(): void {
    const old = this.#words
    this.#words = new Int32Array(2 * old.length)
    for (let at = 0; at < old.length; at += SLOT_WORDS) {
      const value = old[at + VALUE]
      if (value) this.#store(old[at] ?? 0, old[at + 1] ?? 0, old[at + 2] ?? 0, value)
    }
  }
}
