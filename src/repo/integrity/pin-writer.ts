import { CID } from 'multiformats/cid'
import { Semaphore } from '../../common/flow/semaphore.ts'
import type { Change, Database } from '../database.ts'
import type { Doubt } from './doubt.ts'
import { decodeSeal, encodeSeal, firstSeal, SEAL_KEY, type Seal, TREE_KEY, withRecord, writeWitness } from './seal.ts'
import { writeTreeWitness } from './tree-witness.ts'

export interface Tally {
  count: number
  checksum: number
  /** The seal that lies among them. */
  seal: Seal | undefined
}

/** What the datastore holds of pins at one moment. */
export async function tallyPins(database: Database): Promise<Tally> {
  const tally: Tally = { count: 0, checksum: 0, seal: undefined }
  for await (const [key, value] of database.snapshot('/pins/')) {
    if (key === SEAL_KEY) tally.seal = decodeSeal(value)
    else Object.assign(tally, { count: tally.count + 1, checksum: withRecord(tally.checksum, key, value) })
  }
  return tally
}

/** Undefined if there is no record, or none that can be read. */
export async function readTreeRoot(database: Database): Promise<CID | undefined> {
  const value = await database.get(TREE_KEY)
  try {
    return value && CID.parse(Buffer.from(value).toString())
  } catch {
    return undefined
  }
}

export function treeRecord(root: CID): Change {
  return { type: 'put', key: TREE_KEY, value: Buffer.from(root.toString()) }
}

/** The only writer of pin records, the file tree's root and their seal. Changes that come during a write share the next one. */
export class PinWriter {
  readonly #repoPath: string
  readonly #database: Database
  readonly #doubt: Doubt
  readonly #turn = new Semaphore(1)
  #next: { changes: Change[][]; written: Promise<void> } | undefined

  constructor(repoPath: string, database: Database, doubt: Doubt) {
    this.#repoPath = repoPath
    this.#database = database
    this.#doubt = doubt
  }

  /** The changes are on disk when it returns. */
  write(changes: Change[]): Promise<void> {
    if (!this.#next) {
      const gathered: Change[][] = []
      const written = this.#turn.run(() => {
        this.#next = undefined
        return this.#writeSealed(gathered.flat())
      })
      this.#next = { changes: gathered, written }
    }
    this.#next.changes.push(changes)
    return this.#next.written
  }

  /** Throws unless the pins are all that were written. To be called before any block is removed. */
  async vouch(): Promise<void> {
    this.#doubt.throwIfRaised()
    const { checksum, seal } = await tallyPins(this.#database)
    if (checksum === seal?.checksum) return
    await this.#doubt.raise({
      reasons: ['the pins in the datastore are not those that were written'],
      mayLackPins: true,
    })
    this.#doubt.throwIfRaised()
  }

  /** Takes the pins as they are for the truth. */
  sealAnew(): Promise<void> {
    return this.#turn.run(async () => {
      const seal = firstSeal((await tallyPins(this.#database)).checksum)
      await this.#database.write([{ type: 'put', key: SEAL_KEY, value: encodeSeal(seal) }], { sync: true })
      await writeWitness(this.#repoPath, seal, { anew: true })
    })
  }

  async #writeSealed(changes: Change[]): Promise<void> {
    const outcomes = [...new Map(changes.map((change) => [change.key, change])).values()]
    // Read each time, as a write that reported a failure may still have reached the disk.
    const [stored, ...before] = await this.#database.getMany([SEAL_KEY, ...outcomes.map(({ key }) => key)])
    const seal = decodeSeal(stored) ?? firstSeal(0)
    seal.generation++
    for (const [index, change] of outcomes.entries()) {
      const old = before[index]
      if (old) seal.checksum = withRecord(seal.checksum, change.key, old, -1)
      if (change.type === 'put') seal.checksum = withRecord(seal.checksum, change.key, change.value)
    }
    await this.#database.write([...outcomes, { type: 'put', key: SEAL_KEY, value: encodeSeal(seal) }], { sync: true })
    // A witness that lags only notices less.
    const tree = outcomes.find(({ key }) => key === TREE_KEY)
    await Promise.allSettled([
      writeWitness(this.#repoPath, seal),
      tree?.type === 'put' && writeTreeWitness(this.#repoPath, Buffer.from(tree.value).toString()),
    ])
  }
}
