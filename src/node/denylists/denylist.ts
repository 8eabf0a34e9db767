import { bytesKey } from '../../common/content/keys.ts'
import type { Pattern, Rule } from './rule.ts'
import { fingerprintOf, RuleTable } from './rule-table.ts'
import { type Root, rootKey, type Subject } from './subject.ts'

export interface Match {
  line: number
  allows: boolean
}

const ANY_ROOT = 'any'

function keyOf(root: Root | undefined): string {
  return root ? rootKey(root) : ANY_ROOT
}

/** The rules of one file. Each is kept as a fingerprint with its line's number, which is negative if it allows. */
export class Denylist {
  ruleCount = 0
  readonly #table = new RuleTable()
  // What the list makes use of, so that a look-up tries nothing else.
  readonly #prefixLengths = new Set<number>()
  readonly #hashFunctions = new Map<string, { code: number; size: number }>()
  readonly #uses = new Set<'root' | 'any root' | 'legacy'>()

  /** Rules must come in the order of their lines. */
  add({ patterns, allows }: Rule, line: number): void {
    this.ruleCount++
    for (const pattern of patterns) this.#table.set(fingerprintOf(this.#register(pattern)), allows ? -line : line)
  }

  /** The last rule that matches. */
  match(subject: Subject): Match | undefined {
    let last = 0
    for (const key of this.#keysFor(subject)) {
      const found = this.#table.get(fingerprintOf(key))
      if (Math.abs(found) > Math.abs(last)) last = found
    }
    return last === 0 ? undefined : { line: Math.abs(last), allows: last < 0 }
  }

  #register(pattern: Pattern): string {
    if (pattern.kind === 'legacy') {
      this.#uses.add('legacy')
      return `legacy ${pattern.digest}`
    }
    if (pattern.kind === 'modern') {
      const { code, size, bytes } = pattern.multihash
      this.#hashFunctions.set(`${code} ${size}`, { code, size })
      return `modern ${bytesKey(bytes)}`
    }
    const { root, path, isPrefix } = pattern
    this.#uses.add(root ? 'root' : 'any root')
    if (!isPrefix) return `exact ${keyOf(root)}/${path}`
    this.#prefixLengths.add(path.length)
    this.#table.set(fingerprintOf(`has prefixes ${keyOf(root)}`), 1)
    return `prefix ${keyOf(root)}/${path}`
  }

  #keysFor(subject: Subject): string[] {
    const { root, path } = subject
    const keys: string[] = []
    if (this.#uses.has('root')) keys.push(...this.#pathKeys(keyOf(root), path))
    if (this.#uses.has('any root') && path !== '') keys.push(...this.#pathKeys(ANY_ROOT, path))
    if (this.#uses.has('legacy')) keys.push(`legacy ${subject.legacyDigest()}`)
    for (const { code, size } of this.#hashFunctions.values()) keys.push(`modern ${subject.modernDigest(code, size)}`)
    return keys
  }

  #pathKeys(root: string, path: string): string[] {
    const hasPrefixes = this.#prefixLengths.size > 0 && this.#table.get(fingerprintOf(`has prefixes ${root}`)) !== 0
    const lengths = hasPrefixes ? [...this.#prefixLengths].filter((length) => length <= path.length) : []
    return [`exact ${root}/${path}`, ...lengths.map((length) => `prefix ${root}/${path.slice(0, length)}`)]
  }
}
