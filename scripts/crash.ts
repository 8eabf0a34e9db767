// Kills a daemon at random moments of add, pin, gc and changes to the file tree, and checks after each restart that nothing answered was lost.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { MiB } from '../src/common/text/units.ts'
import { seededRandom } from '../src/sim/random.ts'
import { builtBarter, type Daemon, startDaemon } from './support/daemon.ts'
import { addContent, contentOf, expectContent, valuesOf, withOpenFileLimit } from './support/workload.ts'

const OPEN_FILES = 256
const LONGEST_LIFE_MS = 1500
const TREE_FILES = 12
const PINS_KEPT = 24
/** Writers rest at this many pins. Otherwise they outrun collection, and each one takes longer than the last. */
const MOST_PINS = 72
/** A collection outlasts a random life, so every few lives see one through before the kill is timed. */
const LIVES_PER_WHOLE_COLLECTION = 5

interface File {
  name: string
  size: number
}

const { values: flags } = parseArgs({
  options: {
    kills: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
  },
})
const kills = Number(flags.kills)
assert(Number.isInteger(kills) && kills > 0, '--kills takes a whole number above 0')
const random = seededRandom(Number(flags.seed))
const barter = builtBarter
const config = { 'Routing.Type': 'none', 'Import.UnixFSDirectoryMaxLinks': TREE_FILES / 2 }

/** What the daemon has answered, and so must still hold. */
const pinned = new Map<string, File>()
const pending = new Map<string, File>()
const unpinned = new Set<string>()
/** Each path's appended pieces. */
type TreeFiles = ReadonlyMap<string, File[]>
let tree: TreeFiles = new Map()
/** The tree with the change that has no answer yet, which may be there whole or not at all. */
let treeIfChanged = tree
const answered = { adds: 0, pins: 0, unpins: 0, collections: 0, changes: 0 }
let filesMade = 0

function newFile(): File {
  return { name: `${flags.seed}/${filesMade++}`, size: 32 + Math.floor(random() ** 3 * 4 * MiB) }
}

function upload(daemon: Daemon, { name, size }: File, pin: boolean): Promise<string> {
  return addContent(daemon, contentOf(name, size), { pin, chunker: 'size-16384', 'raw-leaves': size % 3 === 0 })
}

async function add(victim: Daemon): Promise<void> {
  const file = newFile()
  pinned.set(await upload(victim, file, true), file)
  answered.adds++
}

async function pin(victim: Daemon, seeder: Daemon): Promise<void> {
  const file = newFile()
  const arg = await upload(seeder, file, false)
  const background = pending.size < PINS_KEPT && random() < 0.5
  await valuesOf(victim, 'pin/add', { arg, background })
  ;(background ? pending : pinned).set(arg, file)
  answered.pins++
}

const bytesOf = (pieces: File[]): Buffer => Buffer.concat(pieces.map(({ name, size }) => contentOf(name, size)))

async function changeTree(victim: Daemon): Promise<void> {
  const [path = '', other = ''] = [0, 1].map(() => `/a/b/${Math.floor(random() * TREE_FILES)}`)
  const pieces = tree.get(path)
  const changed = new Map(tree)
  const kind = pieces && path !== other ? random() : 1
  treeIfChanged = changed
  if (kind < 0.5) {
    const verb = kind < 0.1 ? 'rm' : kind < 0.3 ? 'mv' : 'cp'
    if (verb !== 'rm') changed.set(other, pieces ?? [])
    if (verb !== 'cp') changed.delete(path)
    await valuesOf(victim, `files/${verb}`, { arg: verb === 'rm' ? path : [path, other], force: true })
  } else {
    const piece = { name: `${flags.seed}/${filesMade++}`, size: 32 + Math.floor(random() ** 4 * MiB) }
    const kept = pieces && pieces.length < 4 ? pieces : []
    changed.set(path, [...kept, piece])
    const body = new FormData()
    body.append('file', new Blob([contentOf(piece.name, piece.size)]))
    const offset = kept.reduce((sum, { size }) => sum + size, 0)
    const how = { create: true, parents: true, truncate: offset === 0, offset, flush: random() < 0.5 }
    await valuesOf(victim, 'files/write', { arg: path, ...how }, { body })
  }
  tree = changed
  answered.changes++
}

async function checkTree(victim: Daemon): Promise<void> {
  const found = new Map<string, Buffer>()
  for (let index = 0; index < TREE_FILES; index++) {
    const response = await victim.rpc('files/read', { arg: `/a/b/${index}`, offline: true })
    const bytes = Buffer.from(await response.arrayBuffer())
    if (response.ok) found.set(`/a/b/${index}`, bytes)
    else assert.match(String(bytes), /file does not exist/)
  }
  const matching = [tree, treeIfChanged].find(
    (files) =>
      files.size === found.size && [...files].every(([path, pieces]) => found.get(path)?.equals(bytesOf(pieces))),
  )
  assert(matching, 'the file tree is neither as it was answered, nor as the change under way would leave it')
  tree = matching
  treeIfChanged = matching
}

async function unpinAndCollect(victim: Daemon): Promise<void> {
  const arg = [...pinned.keys()].slice(0, -PINS_KEPT)
  // Until the answer comes, either outcome is right.
  for (const cid of arg) pinned.delete(cid)
  if (arg.length > 0) await valuesOf(victim, 'pin/rm', { arg })
  for (const cid of arg) unpinned.add(cid)
  answered.unpins += arg.length
  await valuesOf(victim, 'repo/gc')
  answered.collections++
}

async function workUntilKilled(victim: Daemon, seeder: Daemon, collectionsFirst: number): Promise<void> {
  const { child } = victim.service
  const repeat = async (work: typeof pin): Promise<void> => {
    try {
      while (!child.killed) {
        const isResting = (work === add || work === pin) && pinned.size >= MOST_PINS
        await (isResting ? sleep(10) : work(victim, seeder))
      }
    } catch (error) {
      if (!child.killed) throw error
    }
  }
  const lifeMs = random() * LONGEST_LIFE_MS
  const awaited = answered.collections + collectionsFirst
  const kill = async (): Promise<void> => {
    while (answered.collections < awaited && child.exitCode === null) await sleep(10, undefined, { ref: false })
    await sleep(lifeMs)
    child.kill('SIGKILL')
  }
  await Promise.all([kill(), ...[add, add, pin, changeTree, unpinAndCollect].map(repeat)])
}

async function check(victim: Daemon): Promise<void> {
  const listed = async (route: string, query = {}): Promise<Set<string>> =>
    new Set((await valuesOf<{ Cid: string }>(victim, route, query)).map((value) => value.Cid))
  await checkTree(victim)
  const unfinished = await listed('pin/status')
  const whole = await listed('pin/ls', { type: 'recursive', stream: true })
  for (const [cid, file] of pending) {
    if (unfinished.has(cid)) continue
    pending.delete(cid)
    pinned.set(cid, file)
  }
  for (const [cid, { name, size }] of pinned) {
    assert(whole.has(cid), `the pin ${cid} was answered and is gone`)
    await expectContent(victim, cid, contentOf(name, size), { offline: true })
  }
  for (const cid of unpinned) assert(!whole.has(cid), `the pin ${cid} was removed and is back`)
  assert.deepEqual(await valuesOf(victim, 'pin/verify'), [], 'a pin has gaps')
  const unanswered = [...whole].filter((cid) => !pinned.has(cid) && !pending.has(cid))
  if (unanswered.length > 0) await valuesOf(victim, 'pin/rm', { arg: unanswered })
}

const seeder = await startDaemon(barter, { config })
let victim = await startDaemon(withOpenFileLimit(barter, OPEN_FILES), { config })
try {
  for (let kill = 1; kill <= kills; kill++) {
    await victim.connect(seeder.address)
    // One whole round first, so that even a short run has something to lose.
    if (kill === 1) await Promise.all([add(victim), pin(victim, seeder), changeTree(victim)])
    await workUntilKilled(victim, seeder, kill % LIVES_PER_WHOLE_COLLECTION === 2 ? 1 : 0)
    victim = await victim.restart('SIGKILL')
    await check(victim)
    if (kill % 10 === 0) console.error(`${kill} of ${kills} kills`)
  }
  await victim.cli(['repo', 'verify'])
  const { adds, pins, unpins, collections, changes } = answered
  console.log(
    `${kills} kills under ulimit -n ${OPEN_FILES}: nothing lost of ${adds} adds, ${pins} pins, ${unpins} unpins, ${changes} changes to the tree and ${collections} collections`,
  )
} finally {
  await Promise.all([victim.stop(), seeder.stop()])
}
