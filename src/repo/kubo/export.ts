import { mkdir, readdir, realpath, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { Libp2pRecord } from '@libp2p/record'
import { Level } from 'level'
import { base32upper } from 'multiformats/bases/base32'
import type { CID } from 'multiformats/cid'
import { BarterError, codeOf } from '../../common/errors.ts'
import { syncPath } from '../../common/system/sync-path.ts'
import { identityOf } from '../../config/identity.ts'
import { KeyFiles } from '../../config/key-files.ts'
import { rewriteFile } from '../../config/rewrite.ts'
import { DATABASE_OPEN_FILES } from '../../defaults/repo.ts'
import { openBlockStore } from '../../store/block-store.ts'
import { liesIn } from '../../store/outside-files.ts'
import { scan } from '../../store/scan.ts'
import { countRecords, soleRecords } from '../integrity/sole-records.ts'
import { FILES_PIN_NAME } from '../pin-names.ts'
import type { Repo } from '../repo.ts'
import { copyGuards } from './guards.ts'
import { encodePin, FILES_ROOT_KEY } from './records.ts'
import { DATASTORE_SPEC, settingsForKubo } from './settings-out.ts'

export type ExportEvent =
  | { Done: number; Total: number }
  | { Note: string }
  | { Error: string }
  | { Blocks: number; Pins: number; Keys: number; PeerID: string }

export interface OwnName {
  routingKey: Uint8Array
  multihash: Uint8Array
  record: Uint8Array
}

/** That of Kubo 0.38 to 0.43. */
const KUBO_REPO_VERSION = 18
/** Marks a folder as ours to write in, until the export is whole. */
const UNFINISHED = 'barter-export-unfinished'

async function claim(target: string, repoPath: string): Promise<void> {
  const names: string[] = await readdir(target).catch((error) =>
    codeOf(error) === 'ENOENT' ? [] : Promise.reject(error),
  )
  if (!names.includes(UNFINISHED) && names.some((name) => name !== 'lost+found')) {
    throw new BarterError('bad-input', `${target} is not empty: name a new folder, as nothing is ever replaced`)
  }
  await mkdir(target, { recursive: true, mode: 0o700 })
  if (await liesIn([repoPath], await realpath(target)))
    throw new BarterError('bad-input', "Kubo's repo must lie outside barter's")
  await writeFile(join(target, UNFINISHED), '')
}

async function* copyBlocks(repo: Repo, target: string, signal: AbortSignal): AsyncGenerator<ExportEvent, number> {
  await using ends = new AsyncDisposableStack()
  const store = ends.adopt(await openBlockStore(join(target, 'blocks'), { compression: 'off' }), (opened) =>
    opened.close(),
  )
  const group = ends.adopt(store.syncGroup(), (opened) => opened.settle())
  let Done = 0
  const read = scan(repo.keys('all', signal), signal, async (cid) => ({
    cid,
    block: (await repo.store.get(cid)) ?? (await repo.filestore.get(cid)),
  }))
  for await (const { cid, block } of read) {
    if (!block) {
      yield { Error: `left out the block ${cid}, which is damaged or whose file has changed` }
      continue
    }
    await group.put(block)
    if (++Done % 256 === 0) yield { Done, Total: Math.max(Done, repo.store.usage().blocks) }
  }
  await group.commit()
  return Done
}

async function writeRecords(
  repo: Repo,
  treeRoot: CID | undefined,
  names: readonly OwnName[],
  folder: string,
): Promise<number> {
  await rm(folder, { recursive: true, force: true })
  const level = new Level<string, Uint8Array>(folder, { valueEncoding: 'view', maxOpenFiles: DATABASE_OPEN_FILES })
  let pins = 0
  try {
    for (const kind of ['recursive', 'direct'] as const) {
      for await (const pin of repo.pins.list(kind)) {
        await level.put(...encodePin(pin))
        // An empty tree gives way to the one that came from Kubo.
        if (pin.name === FILES_PIN_NAME && kind === 'recursive') await level.put(FILES_ROOT_KEY, pin.cid.bytes)
        pins++
      }
    }
    if (treeRoot) await level.put(FILES_ROOT_KEY, treeRoot.bytes)
    for (const { routingKey, multihash, record } of names) {
      await level.put(`/ipns/${base32upper.baseEncode(multihash)}`, record)
      await level.put(
        `/dht/ipns/${base32upper.baseEncode(routingKey)}`,
        new Libp2pRecord(routingKey, record, new Date()).serialize(),
      )
    }
    // This has Kubo build its indexes of the pins when it first opens the repo.
    await level.put('/pins/state/dirty', Uint8Array.of(1))
  } finally {
    await level.close()
  }
  for (const name of [...(await readdir(folder)), '']) await syncPath(join(folder, name))
  return pins
}

async function copyKeys(repoPath: string, target: string): Promise<number> {
  const [ours, theirs] = [new KeyFiles(repoPath), new KeyFiles(target)]
  const labels = await ours.labels()
  for (const label of labels) {
    const key = await ours.get(label)
    if (key && !(await theirs.get(label))) await theirs.add(label, key)
  }
  return labels.length
}

/** Makes a Kubo repo in a new or empty folder. Its config comes last, so Kubo cannot open one that is unfinished. */
export async function* exportKubo(
  repo: Repo,
  names: readonly OwnName[],
  path: string,
  signal: AbortSignal,
): AsyncGenerator<ExportEvent> {
  await repo.pins.vouch()
  await repo.tree.catchUp()
  // The blocks are listed after this, so they include all of this version, whatever changes meanwhile.
  const treeRoot = (await repo.tree.isEmpty()) ? undefined : repo.tree.root
  using kept = new DisposableStack()
  kept.adopt(repo.lease(treeRoot ? [treeRoot] : []), (lease) => lease.close())
  const target = resolve(path)
  await claim(target, repo.path)
  const { document, left } = settingsForKubo(repo.config, await copyGuards(repo.path, target))
  const Blocks = yield* copyBlocks(repo, target, signal)
  const Pins = await writeRecords(repo, treeRoot, names, join(target, 'datastore'))
  const Keys = await copyKeys(repo.path, target)
  await rewriteFile(join(target, 'datastore_spec'), async () => JSON.stringify(DATASTORE_SPEC))
  await rewriteFile(join(target, 'version'), async () => `${KUBO_REPO_VERSION}\n`)
  await rewriteFile(join(target, 'config'), async () => `${JSON.stringify(document, null, 2)}\n`)
  await rm(join(target, UNFINISHED))
  yield { Blocks, Pins, Keys, PeerID: identityOf(repo.privateKey).PeerID }
  for (const what of left) yield { Note: `not carried over: ${what}` }
  const { inbox, outbox, held, pointers, followed } = soleRecords
  for (const { prefix, what } of [inbox, outbox, held, pointers, followed]) {
    const count = await countRecords(repo.datastore, prefix, signal)
    if (count > 0) yield { Note: `not carried over: ${what} (${count}), which Kubo has no place for` }
  }
  for await (const cid of repo.pins.hosted.roots('whole')) {
    yield { Note: `not carried over: the hosted pin ${cid}; run 'ipfs pin add' on it before any 'ipfs repo gc'` }
  }
  for await (const cid of repo.pins.roots('pending')) {
    yield { Note: `not carried over: the unfinished pin ${cid}; run 'ipfs pin add' on it before any 'ipfs repo gc'` }
  }
}
