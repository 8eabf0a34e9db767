import { readFile, realpath, stat } from 'node:fs/promises'
import { basename, dirname, join, resolve, sep } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { Key } from 'interface-datastore'
import { base32upper } from 'multiformats/bases/base32'
import { CID } from 'multiformats/cid'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import type { Block } from '../../common/block.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { matchesHash } from '../../common/hashing.ts'
import { formatSize, GiB } from '../../common/units.ts'
import { loadConfig, setConfigValue } from '../../config/file.ts'
import { identityOf } from '../../config/identity.ts'
import { KeyFiles } from '../../config/key-files.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { IMPORT_READS_AT_ONCE } from '../../defaults/repo.ts'
import { onDiskBytes } from '../../store/usage.ts'
import { checkFormat, isInitialized } from '../format.ts'
import { initRepo } from '../init.ts'
import { openRepo, type Repo } from '../repo.ts'
import type { Pin, WriteJob } from '../types.ts'
import { type KuboRecords, readKuboRecords } from './records.ts'
import { blockFiles, inspectKubo, type KuboSource } from './source.ts'

type Note = { Note: string }

export type ImportEvent =
  { Done: number; Total: number } | Note | { Blocks: number; Pins: number; Keys: number; PeerID: string }

const EMPTY_FOLDER = CID.parse('QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn')

/** Copies a stopped Kubo's blocks, pins, keys and identity into the repo at `repoPath`, making that if need be. */
export async function* importKubo(
  kuboPath: string,
  repoPath: string,
  signal: AbortSignal,
): AsyncGenerator<ImportEvent> {
  const source = await inspectKubo(resolve(kuboPath))
  await refuseNesting(source, repoPath)
  const { count, diskBytes } = await measure(source, signal)
  yield* prepareRepo(source, repoPath, diskBytes)

  await using ends = new AsyncDisposableStack()
  const repo = ends.adopt(await openRepo(repoPath), (opened) => opened.close())
  const job = ends.adopt(repo.write(), (opened) => opened.close())
  const records = await readKuboRecords(source, join(repo.path, 'kubo-datastore.tmp'))
  const Blocks = yield* copyBlocks(source, job, count, signal)
  await job.commit([], false)
  const Pins = yield* copyPins(repo, records, signal)
  const Keys = yield* copyKeys(source, repo, records)
  const identity = identityOf(source.identity)
  if (!repo.privateKey.equals(source.identity)) {
    const name = await addKey(new KeyFiles(repo.path), 'former-self', repo.privateKey)
    yield { Note: `this repo's former identity is kept as the key ${name}` }
    await setConfigValue(repo.path, 'Identity', identity)
  }
  yield { Blocks, Pins, Keys, PeerID: identity.PeerID }
}

async function refuseNesting(source: KuboSource, repoPath: string): Promise<void> {
  const real = (path: string): Promise<string> =>
    realpath(path).catch(async () => join(await real(dirname(path)), basename(path)))
  if (`${await real(resolve(repoPath))}${sep}`.startsWith(`${await real(source.path)}${sep}`)) {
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

/** Kubo lets a repo outgrow its `StorageMax` and barter does not, so the quota must fit what comes. */
async function* prepareRepo(source: KuboSource, repoPath: string, diskBytes: number): AsyncGenerator<Note> {
  const isNew = !isInitialized(repoPath)
  if (isNew) await initRepo(repoPath, { privateKey: source.identity })
  await checkFormat(repoPath)
  const { StorageMax } = (await loadConfig(repoPath)).config.Datastore
  if (diskBytes <= StorageMax) return
  const enough = `${Math.ceil((2 * diskBytes) / GiB)}GiB`
  if (!isNew) {
    throw new BarterError(
      'no-space',
      `Kubo's blocks take ${formatSize(diskBytes)} and the quota is ${formatSize(StorageMax)}: run 'barter config Datastore.StorageMax ${enough}' first`,
    )
  }
  await setConfigValue(repoPath, 'Datastore.StorageMax', enough)
  yield { Note: `Datastore.StorageMax is set to ${enough}, as Kubo's blocks take ${formatSize(diskBytes)}` }
}

async function readBlock(file: string): Promise<Block> {
  const cid = CID.createV1(codecCodes.raw, decodeMultihash(base32upper.baseDecode(basename(file, '.data'))))
  const bytes = await readFile(file)
  if (!(await matchesHash(cid.multihash, bytes))) throw new Error('its content does not match its hash')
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
          yield { Note: `left out ${some[index]}: ${messageOf(read.reason)}` }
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

async function areWhole(repo: Repo, pins: readonly Pin[], signal: AbortSignal): Promise<boolean> {
  const roots = pins.filter((pin) => pin.type === 'recursive').map((pin) => pin.cid)
  for await (const { cid, problem } of repo.reach(roots, signal)) {
    if (problem !== undefined || (await repo.blocks.size(cid)) === undefined) return false
  }
  return true
}

async function* copyPins(repo: Repo, records: KuboRecords, signal: AbortSignal): AsyncGenerator<Note, number> {
  const { filesRoot, hasFileReferences } = records
  const wanted = [...records.pins]
  if (filesRoot && !filesRoot.equals(EMPTY_FOLDER) && !wanted.some(({ cid }) => cid.equals(filesRoot))) {
    wanted.push({ cid: filesRoot, type: 'recursive', name: 'kubo-files' })
    yield { Note: `what 'ipfs files' held is kept as the pin ${filesRoot}, named kubo-files` }
  }
  if (hasFileReferences)
    yield { Note: "files that Kubo added with --nocopy are left out: run 'barter add' on them again" }

  const allWhole = await areWhole(repo, wanted, signal)
  const whole: Pin[] = []
  const pending: Pin[] = []
  for (const pin of wanted) {
    if (await repo.pins.find('recursive', pin.cid)) continue
    if (allWhole || (await areWhole(repo, [pin], signal))) {
      whole.push(pin)
    } else {
      pending.push(pin)
      yield { Note: `the pin ${pin.cid} lacks blocks, so it is now a background pin: see 'barter pin status'` }
    }
  }
  await repo.pins.record(whole)
  await repo.pins.recordPending(pending)
  return wanted.length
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

async function* copyKeys(source: KuboSource, repo: Repo, { nameRecords }: KuboRecords): AsyncGenerator<Note, number> {
  // With its last record a name goes on from Kubo's sequence number; peers would ignore a lower one.
  const batch = repo.datastore.batch()
  for (const [key, record] of nameRecords) {
    if (!(await repo.datastore.has(new Key(key)))) batch.put(new Key(key), record)
  }
  await batch.commit()

  const theirs = new KeyFiles(source.path)
  const names = await theirs.labels()
  for (const name of names) {
    const given = await addKey(new KeyFiles(repo.path), name, (await theirs.get(name)) as PrivateKey)
    if (given !== name) yield { Note: `Kubo's key ${name} is now ${given}, as another key has its name` }
  }
  return names.length
}
