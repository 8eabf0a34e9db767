import { readFile, realpath, stat } from 'node:fs/promises'
import { basename, dirname, join, resolve, sep } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { Key } from 'interface-datastore'
import { base32upper } from 'multiformats/bases/base32'
import { CID } from 'multiformats/cid'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import type { Block } from '../../common/content/block.ts'
import { hashProblem, matchesHash } from '../../common/content/hashing.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { formatSize, GiB } from '../../common/text/units.ts'
import { type ConfigDocument, valueAt, withValue } from '../../config/document.ts'
import { loadConfig, setConfigValue, updateConfig } from '../../config/file.ts'
import { identityOf } from '../../config/identity.ts'
import { KeyFiles } from '../../config/key-files.ts'
import { parseConfig } from '../../config/parse.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { IMPORT_READS_AT_ONCE } from '../../defaults/repo.ts'
import { liesIn } from '../../store/outside-files.ts'
import { onDiskBytes } from '../../store/usage.ts'
import { checkFormat, hasRepo } from '../format.ts'
import { initRepo } from '../init.ts'
import { lockRepo } from '../lock.ts'
import { openRepo, type Repo } from '../repo.ts'
import type { WriteJob } from '../types.ts'
import { copyGuards } from './guards.ts'
import { copyPins } from './import-pins.ts'
import { type KuboRecords, openKuboRecords } from './records.ts'
import { carrySettings, type LeftBehind } from './settings-in.ts'
import { blockFiles, inspectKubo, type KuboSource } from './source.ts'

type Note = { Note: string }

export type ImportEvent =
  | { Done: number; Total: number }
  | Note
  /** Something that Kubo could read and barter could not. */
  | { Error: string }
  | { Blocks: number; Pins: number; Keys: number; PeerID: string }
  | { NotCarried: { What: string; Protects: boolean }[] }

const UNFINISHED = "'barter repo import-kubo' was cut short, and can be run again"

/** Copies a stopped Kubo's blocks, pins, keys, identity and settings into the repo at `repoPath`, making that if need be. */
export async function* importKubo(
  kuboPath: string,
  repoPath: string,
  signal: AbortSignal,
): AsyncGenerator<ImportEvent> {
  const source = await inspectKubo(resolve(kuboPath))
  await refuseNesting(source, repoPath)
  const { count, diskBytes } = await measure(source, signal)
  const left = yield* prepareRepo(source, repoPath, diskBytes)

  await using ends = new AsyncDisposableStack()
  const repo = ends.adopt(await openRepo(repoPath), (opened) => opened.close())
  const job = ends.adopt(repo.write(), (opened) => opened.close())
  const records = ends.use(await openKuboRecords(source, join(repo.path, 'kubo-datastore.tmp')))
  // Blocks come before their pins, so an import that is cut short must leave nothing to collection.
  const wasInDoubt = repo.doubt.note?.reasons.some((reason) => reason !== UNFINISHED) ?? false
  const faults = records.faults.map((fault) => `in Kubo's datastore, ${fault}`)
  await repo.doubt.raise({ reasons: [UNFINISHED, ...faults], mayLackPins: true })
  const Blocks = yield* copyBlocks(source, job, count, signal)
  await job.commit([], false)
  yield* copyReferences(source, repo, records)
  const Pins = yield* copyPins(repo, records, signal)
  const Keys = yield* copyKeys(source, repo, records)
  const identity = identityOf(source.identity)
  if (!repo.privateKey.equals(source.identity)) {
    const name = await addKey(new KeyFiles(repo.path), 'former-self', repo.privateKey)
    yield { Note: `this repo's former identity is kept as the key ${name}` }
    await setConfigValue(repo.path, 'Identity', identity)
  }
  if (!wasInDoubt && faults.length === 0) await repo.settleDoubt()
  else await repo.doubt.withdraw(UNFINISHED)
  if (repo.doubt.warning) yield { Error: repo.doubt.warning }
  yield { Blocks, Pins, Keys, PeerID: identity.PeerID }
  left.sort((a, b) => Number(b.protects) - Number(a.protects))
  if (left.length > 0) yield { NotCarried: left.map(({ what, protects }) => ({ What: what, Protects: protects })) }
}

async function refuseNesting(source: KuboSource, repoPath: string): Promise<void> {
  const real = (path: string): Promise<string> =>
    realpath(path).catch(async () => join(await real(dirname(path)), basename(path)))
  const [ours, kubos] = await Promise.all([real(resolve(repoPath)), real(source.path)])
  // Kubo has no use for this one name, and a container has no other volume.
  if (ours !== join(kubos, 'barter') && `${ours}${sep}`.startsWith(`${kubos}${sep}`)) {
    throw new BarterError('bad-input', `barter's repo must lie outside Kubo's: point BARTER_PATH at another folder`)
  }
}

async function measure(source: KuboSource, signal: AbortSignal): Promise<{ count: number; diskBytes: number }> {
  const total = { count: 0, diskBytes: 0 }
  for await (const files of blockFiles(source)) {
    signal.throwIfAborted()
    total.count += files.length
    for (const { size } of await Promise.all(files.map((file) => stat(file)))) total.diskBytes += onDiskBytes(size)
  }
  return total
}

/** What protects comes first, so that no moment of the import leaves a private node public. */
async function* prepareRepo(
  source: KuboSource,
  repoPath: string,
  diskBytes: number,
): AsyncGenerator<Note, LeftBehind[]> {
  const isNew = !hasRepo(repoPath)
  if (!isNew) {
    await checkFormat(repoPath)
    await (await lockRepo(repoPath))()
  }
  const isPrivate = await copyGuards(source.path, repoPath)
  const carried = carrySettings(source.config, isNew ? {} : (await loadConfig(repoPath)).document, { isPrivate, isNew })
  let document = await withKubosFolder(carried.document, source, repoPath)

  // Kubo lets a repo outgrow its `StorageMax` and barter does not, so the quota must fit what comes.
  const { StorageMax } = parseConfig(document).config.Datastore
  const enough = `${Math.ceil((2 * diskBytes) / GiB)}GiB`
  if (diskBytes > StorageMax) {
    if (!isNew) {
      throw new BarterError(
        'no-space',
        `Kubo's blocks take ${formatSize(diskBytes)} and the quota is ${formatSize(StorageMax)}: run 'barter config Datastore.StorageMax ${enough}' first`,
      )
    }
    document = withValue(document, ['Datastore', 'StorageMax'], enough)
    yield { Note: `Datastore.StorageMax is set to ${enough}, as Kubo's blocks take ${formatSize(diskBytes)}` }
  }
  if (isNew) await initRepo(repoPath, { privateKey: source.identity, settings: document })
  else await updateConfig(repoPath, () => document)
  if (isPrivate) yield { Note: 'the node stays in its private swarm' }
  return carried.left
}

/** Kubo's `--nocopy` files lie under the folder that holds its repo. */
async function withKubosFolder(
  document: ConfigDocument,
  source: KuboSource,
  repoPath: string,
): Promise<ConfigDocument> {
  const { Datastore, Experimental } = parseConfig(document).config
  const folders = Datastore.FilestoreFolders.length > 0 ? Datastore.FilestoreFolders : [dirname(resolve(repoPath))]
  const kubos = await realpath(dirname(source.path))
  const isUsed = Experimental.FilestoreEnabled && valueAt(source.config, ['Experimental', 'FilestoreEnabled'])
  if (!isUsed || (await liesIn(folders, join(kubos, 'file')))) return document
  return withValue(document, ['Datastore', 'FilestoreFolders'], [...folders, kubos])
}

/** The files are not read, so one on a disk that is away keeps its reference. */
async function* copyReferences(source: KuboSource, repo: Repo, records: KuboRecords): AsyncGenerator<Note> {
  let [copied, urls] = [0, 0]
  for await (const { cid, place, offset, size } of records.references()) {
    if (/^https?:\/\//.test(place)) {
      await repo.adoptReference({ cid, size, offset, path: place })
      urls++
      continue
    }
    const path = resolve(dirname(source.path), place)
    await repo.adoptReference({ cid, size, offset, path: await realpath(path).catch(() => path) })
    copied++
  }
  if (copied > 0)
    yield { Note: `${copied} blocks added with --nocopy stay in their files: 'barter filestore verify' checks them` }
  if (urls > 0) yield { Note: `${urls} blocks stay at their URLs: 'barter filestore verify' checks them` }
}

const DAMAGED = 'its content does not match its hash'

async function readBlock(file: string): Promise<Block> {
  const cid = CID.createV1(codecCodes.raw, decodeMultihash(base32upper.baseDecode(basename(file, '.data'))))
  const bytes = await readFile(file)
  const problem = hashProblem(cid.multihash.code, cid.multihash.size)
  if (problem) throw new Error(problem)
  if (!matchesHash(cid.multihash, bytes)) throw new Error(DAMAGED)
  return { cid, bytes }
}

async function* copyBlocks(
  source: KuboSource,
  job: WriteJob,
  Total: number,
  signal: AbortSignal,
): AsyncGenerator<ImportEvent, number> {
  let Done = 0
  let copied = 0
  for await (const files of blockFiles(source)) {
    Done += files.length
    while (files.length > 0) {
      signal.throwIfAborted()
      const some = files.splice(-IMPORT_READS_AT_ONCE)
      for (const [index, read] of (await Promise.allSettled(some.map(readBlock))).entries()) {
        if (read.status === 'rejected') {
          const text = `left out ${some[index]}: ${messageOf(read.reason)}`
          yield messageOf(read.reason) === DAMAGED ? { Note: text } : { Error: text }
          continue
        }
        await job.put(read.value)
        copied++
      }
    }
    yield { Done, Total }
  }
  return copied
}

/** Adds the key under the first of `name`, `name-2`, … that no other key has, and gives that name. */
async function addKey(keystore: KeyFiles, name: string, key: PrivateKey): Promise<string> {
  for (let number = 1; ; number++) {
    const candidate = number === 1 ? name : `${name}-${number}`
    const held = await keystore.get(candidate)
    if (!held) await keystore.add(candidate, key)
    if (!held || held.equals(key)) return candidate
  }
}

async function* copyKeys(
  source: KuboSource,
  repo: Repo,
  { nameRecords }: KuboRecords,
): AsyncGenerator<ImportEvent, number> {
  // With its last record a name goes on from Kubo's sequence number; peers would ignore a lower one.
  const batch = repo.datastore.batch()
  for (const [key, record] of nameRecords) {
    batch.put(new Key(key), record)
  }
  await batch.commit()

  const theirs = new KeyFiles(source.path)
  const names = await theirs.labels()
  for (const name of names) {
    const key = await theirs.get(name).catch(messageOf)
    if (typeof key === 'string') {
      yield { Error: key }
      continue
    }
    const given = await addKey(new KeyFiles(repo.path), name, key as PrivateKey)
    if (given !== name) yield { Note: `Kubo's key ${name} is now ${given}, as another key has its name` }
  }
  return names.length
}
