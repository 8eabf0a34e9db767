// Runs the real backlog and sweep over a modelled DHT, and counts what a cycle takes: `million.ts [KEYS] [SERVERS]`.
import { hash } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { MiB } from '../../src/common/text/units.ts'
import { Backlog } from '../../src/net/announce/backlog.ts'
import { systemClock } from '../../src/net/clock.ts'
import { sweep } from '../../src/net/dht/sweep.ts'
import { initRepo } from '../../src/repo/init.ts'
import { openRepo } from '../../src/repo/repo.ts'
import { ModelDht } from './model-dht.ts'

const [keys = 1_000_000, servers = 10_000] = process.argv.slice(2).map(Number)

function* multihashes(): Generator<Uint8Array> {
  for (let index = 0; index < keys; index++)
    yield Buffer.concat([Uint8Array.of(0x12, 0x20), hash('sha256', `${index}`, 'buffer')])
}

const folder = await mkdtemp(join(tmpdir(), 'barter-million-'))
await initRepo(folder)
const repo = await openRepo(folder)
const [backlog, dht] = [new Backlog(repo.datastore), new ModelDht(servers, systemClock)]
const cpuBefore = process.cpuUsage()
let [announced, heldMiB] = [0, 0]
await backlog.add(multihashes())
while (backlog.size > 0) {
  const batch = await backlog.next()
  await sweep(dht, batch.keys, new AbortController().signal, (report) => {
    announced += report.announced
  })
  globalThis.gc?.()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  heldMiB = Math.max(heldMiB, Math.round((heapUsed + arrayBuffers) / MiB))
  await batch.done()
}
const { user, system } = process.cpuUsage(cpuBefore)
console.log({ announced, ...dht.counts, cpuSeconds: Math.round((user + system) / 1e6), heldMiB })
await repo.close()
await rm(folder, { recursive: true })
