import { join } from 'node:path'
import type { CID } from 'multiformats/cid'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import { Database } from '../database.ts'
import { layoutOf } from '../layout.ts'
import { inspect } from '../leveldb/inspect.ts'
import { salvage } from '../leveldb/salvage.ts'
import { type BlockFolder, lookAtBlocks } from './block-folder.ts'
import { Doubt } from './doubt.ts'
import { PinWriter, readTreeRoot, tallyPins, treeRecord } from './pin-writer.ts'
import { saveCopy } from './saved-copy.ts'
import { decodeSeal, readWitness, SEAL_KEY, type Seal, writeWitness } from './seal.ts'
import { readTreeWitness, writeTreeWitness } from './tree-witness.ts'
import { signOfLoss } from './unsealed.ts'

export interface CheckedDatabase {
  database: Database
  doubt: Doubt
  pinWriter: PinWriter
  treeRoot: CID | undefined
  /** To be called once the block folder exists. */
  seal(): Promise<void>
}

/** Keeps a copy of a damaged datastore, and makes a new one of what can be read. A crash only has it begin again. */
async function rebuild(repoPath: string, doubt: Doubt, faults: string[]): Promise<void> {
  const { datastore } = layoutOf(repoPath)
  const salvaging = doubt.note?.salvaging ?? (await saveCopy(repoPath, datastore))
  await doubt.raise({ reasons: faults.map((fault) => `in the datastore, ${fault}`), salvaging })
  const count = await salvage(join(repoPath, salvaging), datastore)
  await doubt.raise({ reasons: [`${count} records were recovered, and the damaged files are kept in ${salvaging}`] })
}

/** Gives the reason to fear for the pins, in case they turn out to have no seal. */
async function checkFiles(
  repoPath: string,
  doubt: Doubt,
  blocks: BlockFolder,
  isWitnessed: boolean,
): Promise<string | undefined> {
  const { isBlank, faults, isTorn } = await inspect(layoutOf(repoPath).datastore)
  const isMadeAnew = isBlank && faults[0] === 'CURRENT is missing'
  if (doubt.note?.salvaging || (faults.length > 0 && !isMadeAnew)) {
    await rebuild(repoPath, doubt, doubt.note?.salvaging ? [] : faults)
    return undefined
  }
  return blocks.hasBlocks && !isWitnessed ? signOfLoss(repoPath, blocks.shards, isTorn) : undefined
}

function disagreement(seal: Seal | undefined, witness: Seal): string | undefined {
  if (!seal) return 'the datastore was lost, emptied or replaced'
  if (seal.id !== witness.id) return 'the datastore does not belong to these blocks'
  return seal.generation < witness.generation ? 'the datastore is older than the blocks' : undefined
}

/** After a rebuild, the seal can show that every pin is here, but only with its witness to show that it is the last. */
async function lossInRebuild(database: Database, witness: Seal | undefined): Promise<string | undefined> {
  const { checksum, seal } = await tallyPins(database)
  if (!witness) return 'it is not known whether all pins were recovered'
  return checksum === seal?.checksum ? undefined : 'some pins could not be recovered'
}

/** The file tree's root: after a loss the one beside the blocks, which is then the newer. */
async function checkTree(
  repoPath: string,
  database: Database,
  doubt: Doubt,
  isLoss: boolean,
): Promise<CID | undefined> {
  const [recorded, witness] = await Promise.all([readTreeRoot(database), readTreeWitness(repoPath)])
  if (witness?.equals(recorded)) return recorded
  if (!witness || (recorded && !isLoss)) {
    if (recorded) await writeTreeWitness(repoPath, recorded.toString()).catch(() => {})
    return recorded
  }
  await doubt.raise({ reasons: [`the file tree was restored to ${witness}, its last known root`], mayLackPins: true })
  await database.write([treeRecord(witness)], { sync: true })
  return witness
}

async function check(repoPath: string): Promise<CheckedDatabase> {
  const folder = layoutOf(repoPath).blocks
  const blocks = await lookAtBlocks(folder)
  if (blocks.state === 'wrong') {
    throw new BarterError(
      'failed',
      `${folder}/SHARDING is missing or does not fit the blocks: run 'barter repo repair'`,
    )
  }
  const [doubt, witness] = await Promise.all([Doubt.load(repoPath), readWitness(repoPath)])
  const fear = await checkFiles(repoPath, doubt, blocks, witness !== undefined)
  const database = await Database.open(repoPath)
  try {
    const seal = decodeSeal(await database.get(SEAL_KEY))
    if (blocks.state === 'absent' && (seal || (await tallyPins(database)).count > 0)) {
      const advice = "is its disk mounted? If the blocks are gone for good, run 'barter repo repair --accept-loss'"
      throw new BarterError('failed', `${folder} is missing or empty, and this repo has been used: ${advice}`)
    }
    const loss =
      (witness && disagreement(seal, witness)) ??
      (doubt.note && !doubt.note.mayLackPins ? await lossInRebuild(database, witness) : seal ? undefined : fear)
    if (loss) await doubt.raise({ reasons: [loss], mayLackPins: true })
    const treeRoot = await checkTree(repoPath, database, doubt, loss !== undefined)
    const pinWriter = new PinWriter(repoPath, database, doubt)
    const sealIfNeeded = async (): Promise<void> => {
      if (!seal || loss) await pinWriter.sealAnew()
      else if (seal.generation !== witness?.generation)
        await writeWitness(repoPath, seal, { anew: true }).catch(() => {})
    }
    return { database, doubt, pinWriter, treeRoot, seal: sealIfNeeded }
  } catch (error) {
    await database.close()
    throw error
  }
}

/** Opens the datastore of a locked repo, and raises a doubt unless it is whole and as new as the blocks. */
export function openChecked(repoPath: string): Promise<CheckedDatabase> {
  return check(repoPath).catch((cause: unknown) => {
    if (codeOf(cause) === undefined) throw cause
    throw new BarterError('failed', `cannot open the repo at ${repoPath}: ${messageOf(cause)}`, { cause })
  })
}
