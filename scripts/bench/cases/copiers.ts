// barter beside the tools that people use in its place.
import { appendFile, cp, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { MiB } from '../../../src/common/text/units.ts'
import { digestOfPath, digestOfStream } from '../../support/digest.ts'
import { shapeAddress } from '../../support/shaped-link.ts'
import { atMost, type Bench, type Case, elapsedMs, type Row, ratio, type Sample } from '../case.ts'
import { BARTER, call, type DaemonPeer } from '../contenders.ts'
import type { Input, Inputs } from '../inputs.ts'
import { measureTorrent } from '../libtorrent.ts'
import { startRsync } from '../rsync.ts'
import { sideBySide } from '../seeded.ts'
import { get, type Link, speedOf } from '../transfer.ts'
import { settleDisk } from '../usage.ts'

const LINK: Link = { mbit: 100, roundTripMs: 50 }

async function rowOf(bench: Bench, label: string, measure: Parameters<Bench['row']>[1]): Promise<Row[]> {
  return bench.includes(label) ? [await bench.row(label, measure)] : []
}

function rsyncRow(bench: Bench, input: Input, link?: Link): Promise<Row[]> {
  return rowOf(bench, 'rsync', async (signal) => {
    await using rsync = await startRsync(link)
    return await rsync.copy(input, signal)
  })
}

const againstRsync = (rows: Row[], bound: number): Awaited<ReturnType<Case['run']>> => ({
  rows,
  targets: [atMost("Time against rsync's", ratio(rows, 'seconds', 'barter', 'rsync'), bound, '×')],
})

function treeCase(name: string, what: string, inputOf: (inputs: Inputs) => Promise<Input>): Case {
  return {
    name,
    title: `get of ${what}, 100 Mbit/s, 50 ms`,
    run: async (bench) => {
      const input = await inputOf(bench.inputs)
      const rows = [...(await sideBySide(bench, input, get, [LINK])), ...(await rsyncRow(bench, input, LINK))]
      return againstRsync(rows, 1.1)
    },
  }
}

export const goTree = treeCase('go-tree', "the Go toolchain's src", (inputs) => inputs.goSource())
export const packageTree = treeCase('package-tree', 'a tree of npm packages', (inputs) => inputs.packages())

export const largeGet: Case = {
  name: 'get-large',
  title: 'get of 1 GiB of random bytes, loopback',
  run: async (bench) => {
    const input = await bench.inputs.random(1024)
    const rows = [
      ...(await sideBySide(bench, input, get)),
      ...(await rsyncRow(bench, input)),
      ...(await rowOf(bench, 'libtorrent', (signal) => measureTorrent(input, 1, signal))),
    ]
    return againstRsync(rows, 1.4)
  },
}

/** Adds a line to every hundredth file, other ones in each round. */
async function edit(input: Input, round: number): Promise<Input> {
  const entries = await readdir(input.path, { recursive: true, withFileTypes: true })
  const files = entries.flatMap((entry) => (entry.isFile() ? join(entry.parentPath, entry.name) : [])).sort()
  for (let index = round; index < files.length; index += 100) await appendFile(files[index] ?? '', `// ${round}\n`)
  return { ...input, digest: await digestOfPath(input.path) }
}

type Updater = (input: Input, signal: AbortSignal) => Promise<Sample>

async function barterUpdater(stack: AsyncDisposableStack): Promise<Updater> {
  const [seeder, fetcher] = [stack.use(await BARTER.start()), stack.use(await BARTER.start())]
  const relay = stack.adopt(await shapeAddress(seeder.address, LINK), (started) => started.close())
  await fetcher.connect(relay.address)
  const output = join(fetcher.repoPath, 'output')
  const env = { XDG_CACHE_HOME: join(fetcher.repoPath, 'cache') }
  const wireMiB = (): number => (relay.fromTarget.bytes + relay.toTarget.bytes) / MiB
  return async (input, signal) => {
    await settleDisk()
    const wireBefore = wireMiB()
    let cid = ''
    const addMs = await elapsedMs(async () => {
      cid = await seeder.cli(['add', '-rHQ', '--incremental', input.path], { signal, env })
    })
    const getMs = await elapsedMs(() => fetcher.cli(['get', '--update', cid, '-o', output], { signal, env }))
    if ((await digestOfPath(output)) !== input.digest) throw new Error('the copy differs from its source')
    return { seconds: (addMs + getMs) / 1000, wire: wireMiB() - wireBefore, addingMs: addMs }
  }
}

export const treeUpdate: Case = {
  name: 'tree-update',
  title: "1% of the Go toolchain's src changes: add --incremental and get --update, 100 Mbit/s, 50 ms",
  run: async (bench) => {
    const source = await bench.inputs.goSource()
    const updaters: Record<string, (stack: AsyncDisposableStack) => Promise<Updater>> = {
      barter: barterUpdater,
      rsync: async (stack) => stack.use(await startRsync(LINK)).copy,
    }
    const rows: Row[] = []
    for (const [label, start] of Object.entries(updaters).filter(([name]) => bench.includes(name))) {
      await using stack = new AsyncDisposableStack()
      const tree = { ...source, path: join(bench.inputs.folder, 'edited') }
      await cp(source.path, tree.path, { recursive: true, verbatimSymlinks: true })
      stack.defer(() => rm(tree.path, { recursive: true }))
      const update = await start(stack)
      await update(tree, AbortSignal.timeout(bench.limitSeconds * 1000))
      let round = 0
      const row = await bench.row(label, async (signal) => {
        const { seconds, wire, addingMs } = await update(await edit(tree, round++), signal)
        return { seconds, wire, addingMs }
      })
      rows.push(row)
    }
    return againstRsync(rows, 1.5)
  },
}

const SWARM = 8

async function measureSwarm(input: Input, signal: AbortSignal): Promise<Sample> {
  await using stack = new AsyncDisposableStack()
  // Over the DHT, the fetchers would find the seeder's own address, and so go around its link.
  const start = async (): Promise<DaemonPeer> => stack.use(await BARTER.start({ config: { 'Routing.Type': 'none' } }))
  const seeder = await start()
  const cid = await seeder.add(input.path)
  const relay = stack.adopt(await shapeAddress(seeder.address, LINK), (started) => started.close())
  const fetchers: DaemonPeer[] = []
  while (fetchers.length < SWARM) {
    const fetcher = await start()
    for (const { address } of [relay, ...fetchers]) await fetcher.connect(address)
    fetchers.push(fetcher)
  }
  await settleDisk()
  const ms = await elapsedMs(() =>
    Promise.all(fetchers.map(async (fetcher) => text(await call(fetcher, 'pin/add', { arg: cid }, signal)))),
  )
  for (const fetcher of fetchers) {
    const digest = await digestOfStream(await call(fetcher, 'cat', { arg: cid, offline: true }))
    if (digest !== input.digest) throw new Error('a copy differs')
  }
  return speedOf(input.bytes, ms, [LINK])
}

export const swarm: Case = {
  name: 'swarm',
  title: 'Eight nodes fetch 96 MiB from one seeder at 100 Mbit/s, 50 ms, and from each other',
  run: async (bench) => {
    const input = await bench.inputs.random(96)
    const rows = [
      ...(await rowOf(bench, 'barter', (signal) => measureSwarm(input, signal))),
      ...(await rowOf(bench, 'libtorrent', (signal) => measureTorrent(input, SWARM, signal, LINK))),
    ]
    return { rows, targets: [] }
  },
}
