import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { MiB } from '../../../src/common/text/units.ts'
import { nodeForSource } from '../../support/daemon.ts'
import { type Service, startService } from '../../support/process.ts'
import { shapeAddress } from '../../support/shaped-link.ts'
import { atMost, type Case, elapsedMs, median, quantile, type Row, rowNamed, type Sample } from '../case.ts'
import { BARTER, call, chosen, KUBO, type Peer } from '../contenders.ts'
import { peakMiB, settleDisk } from '../usage.ts'

const PEERS = 50
const WATCH_MS = 8000
/** On bare loopback the bottleneck is the one process that holds all the peers, not the node that serves them. */
const UPLINKS = [{ name: '400 Mbit/s uplink', mbit: 400 }, { name: 'loopback' }]
const CROWD = fileURLToPath(new URL('../crowd-peers.ts', import.meta.url))

async function byteCounts(crowd: Service, signal: AbortSignal): Promise<number[]> {
  crowd.child.kill('SIGUSR2')
  for (; ; await sleep(5, undefined, { signal })) {
    const counts = /counts (\[.*\])/.exec(crowd.output())?.[1]
    if (counts !== undefined) return JSON.parse(counts)
  }
}

async function measureCrowd(seeder: Peer, cidsFile: string, signal: AbortSignal, uplinkMbit?: number): Promise<Sample> {
  await using stack = new AsyncDisposableStack()
  const relay = stack.adopt(await shapeAddress(seeder.address, { mbit: 20 }), (link) => link.close())
  const uplink =
    uplinkMbit && stack.adopt(await shapeAddress(seeder.address, { mbit: uplinkMbit }), (link) => link.close())
  const addresses = [relay.address, ...Array(PEERS - 1).fill((uplink || seeder).address)]
  const crowd = await startService([...nodeForSource, CROWD], [cidsFile, ...addresses], 'all ready')
  stack.defer(() => crowd.stop('SIGKILL'))
  const began = performance.now()
  setTimeout(() => relay.fromTarget.stall(), 500)

  const apiMs: number[] = []
  for (; performance.now() - began < WATCH_MS; await sleep(20)) {
    apiMs.push(await elapsedMs(async () => text(await call(seeder, 'id', {}, signal))))
  }
  const [, ...others] = await byteCounts(crowd, signal)
  return {
    rate: others.reduce((sum, bytes) => sum + bytes) / MiB / ((performance.now() - began) / 1000),
    spread: Math.max(...others) / Math.min(...others),
    apiP99: quantile(apiMs, 0.99),
    seederPeak: peakMiB(seeder.service),
  }
}

export const crowd: Case = {
  name: 'crowd',
  title: '50 peers fetching from one node, one of them stalled',
  run: async (bench) => {
    const input = await bench.inputs.random(200)
    const cidsFile = join(bench.inputs.folder, 'cids')
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      await using seeder = await contender.start()
      await writeFile(cidsFile, await seeder.cli(['refs', '-r', await seeder.add(input.path)]))
      await settleDisk()
      for (const { name, mbit } of UPLINKS) {
        rows.push(
          await bench.row(`${contender.name}, ${name}`, (signal) => measureCrowd(seeder, cidsFile, signal, mbit)),
        )
      }
    }
    const targets = UPLINKS.flatMap(({ name }) => {
      const barter = rowNamed(rows, `barter, ${name}`)
      return [
        atMost(`Fastest against slowest of the others, ${name}`, median(barter, 'spread'), 2, '×'),
        atMost(`API at p99, ${name}`, median(barter, 'apiP99'), 100, ' ms'),
      ]
    })
    return { rows, targets }
  },
}
