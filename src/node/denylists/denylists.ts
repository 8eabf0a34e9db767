import { CID } from 'multiformats/cid'
import { hashProblem, matchesHash } from '../../common/content/hashing.ts'
import { type ContentPath, formatPath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { PeriodicTask } from '../../common/flow/periodic-task.ts'
import type { Logger } from '../../common/logger.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { denylistDefaults } from '../../defaults/denylists.ts'
import type { Match } from './denylist.ts'
import { type LoadedList, Loader } from './loader.ts'
import { Subject } from './subject.ts'

interface Verdict extends Match {
  file: string
  /** The list's place among all. */
  rank: number
}

/** The empty block, folder, file, and CBOR and JSON maps. Countless DAGs hold them, so no rule denies them. */
const EMPTY_BLOCKS = ['', '0a020801', '0a0408021800', 'a0', '7b7d'].map((hex) => Buffer.from(hex, 'hex'))

function isEmptyBlock({ root, path }: Subject): boolean {
  if (root.namespace !== 'ipfs' || path !== '') return false
  const { multihash } = root.cid
  return !hashProblem(multihash.code, multihash.size) && EMPTY_BLOCKS.some((bytes) => matchesHash(multihash, bytes))
}

function isLater(verdict: Verdict, other: Verdict): boolean {
  return (verdict.rank - other.rank || verdict.line - other.line) > 0
}

/**
 * Says what the node must not fetch, store, serve or announce, by the lists in the compact denylist format (IPIP-383).
 * The repo knows nothing of them, so collection still sees every block under a pin.
 */
export class Denylists {
  readonly #loader: Loader
  readonly #log: Logger
  #lists: LoadedList[] = []
  #polling: PeriodicTask | undefined

  constructor(folders: string[], log: Logger) {
    this.#loader = new Loader(folders, log)
    this.#log = log
  }

  /** Fails on a list that cannot be used: a node that is meant to block does not run without. */
  async start(signal: AbortSignal): Promise<void> {
    const [fault] = await this.#refresh(signal)
    if (fault) throw fault
    const reload = async (stopping: AbortSignal): Promise<void> => {
      for (const { message } of await this.#refresh(stopping)) {
        this.#log.error({ reason: message }, 'a denylist keeps the rules that it had')
      }
    }
    this.#polling = new PeriodicTask('reload the denylists', denylistDefaults.pollMs, reload, this.#log)
  }

  /** Looks at the files now. */
  async reload(): Promise<void> {
    // A look that is under way may have passed the change already.
    await this.#polling?.run()
    await this.#polling?.run()
  }

  async stop(): Promise<void> {
    await this.#polling?.[Symbol.asyncDispose]()
  }

  get isEmpty(): boolean {
    return this.#lists.length === 0
  }

  /** Each list in force, with the number of its rules. */
  summary(): { path: string; rules: number }[] {
    return this.#lists.map(({ path, rules }) => ({ path, rules: rules.ruleCount }))
  }

  denies(cid: CID): boolean {
    return !this.isEmpty && this.#denial(new Subject({ namespace: 'ipfs', cid })) !== undefined
  }

  /** For a CID that stands for its hash alone, as a stored block's does. A legacy double hash names a codec too. */
  deniesHash({ multihash }: CID): boolean {
    return !this.isEmpty && Object.values(codecCodes).some((code) => this.denies(CID.createV1(code, multihash)))
  }

  /** Throws if the block is denied. */
  checkBlock(cid: CID): void {
    if (this.isEmpty) return
    const denial = this.#denial(new Subject({ namespace: 'ipfs', cid }))
    if (denial) throw this.#refusal(String(cid), denial)
  }

  /** Throws if the path is denied. What it leads through or to is another question, asked of each block. */
  checkPath(path: ContentPath): void {
    if (this.isEmpty) return
    const denial = this.#denial(Subject.of(path))
    if (denial) throw this.#refusal(formatPath(path), denial)
  }

  async #refresh(signal: AbortSignal): Promise<BarterError[]> {
    const { changed, faults } = await this.#loader.refresh(signal)
    if (changed) this.#lists = this.#loader.lists
    return faults
  }

  #denial(subject: Subject): Verdict | undefined {
    const own = this.#verdict(subject)
    if (own && !own.allows) return isEmptyBlock(subject) ? undefined : own
    if (subject.root.namespace !== 'ipns' || subject.path === '') return undefined
    // A name that may not be resolved takes its paths with it, but for those that a later rule allows.
    const name = this.#denial(new Subject(subject.root))
    return name && own && isLater(own, name) ? undefined : name
  }

  #verdict(subject: Subject): Verdict | undefined {
    for (let rank = this.#lists.length - 1; rank >= 0; rank--) {
      const { path, rules } = this.#lists[rank] as LoadedList
      const match = rules.match(subject)
      if (match) return { ...match, file: path, rank }
    }
    return undefined
  }

  /** The rule is for the operator's eyes alone. Programs look for these words of Kubo's. */
  #refusal(what: string, { file, line }: Verdict): BarterError {
    this.#log.info({ what, file, line }, 'blocked')
    return new BarterError('denied', `${what} is blocked and cannot be provided`)
  }
}
