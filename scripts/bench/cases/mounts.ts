import { mkdtemp, rmdir } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { GiB } from '../../../src/common/text/units.ts'
import { digestOfPath } from '../../support/digest.ts'
import { outputOf } from '../../support/process.ts'
import { atLeast, type Case, elapsedMs, ratio, type Sample } from '../case.ts'
import { BARTER, type DaemonPeer } from '../contenders.ts'
import { reserve } from '../download.ts'
import type { Input } from '../inputs.ts'
import { cat, type Operation, speedOf } from '../transfer.ts'
import { cpuSeconds, peakMiB, settleDisk } from '../usage.ts'

function throughMount(folder: string): Operation {
  return async (_node, cid, signal) => {
    await outputOf(['sh', '-c', 'exec cat "$0" >/dev/null'], [join(folder, cid)], { signal })
    return () => digestOfPath(join(folder, cid))
  }
}

async function measure(
  node: DaemonPeer,
  cid: string,
  input: Input,
  read: Operation,
  signal: AbortSignal,
): Promise<Sample> {
  await settleDisk()
  const cpuBefore = cpuSeconds(node.service)
  let digest: (() => Promise<string>) | undefined
  const ms = await elapsedMs(async () => {
    digest = await read(node, cid, signal)
  })
  const cpuPerGiB = ((cpuSeconds(node.service) - cpuBefore) * GiB) / input.bytes
  if ((await digest?.()) !== input.digest) throw new Error('wrong bytes')
  return { ...speedOf(input.bytes, ms), cpuPerGiB, peak: peakMiB(node.service) }
}

export const mountRead: Case = {
  name: 'mount-read',
  title: 'Mount: a file of 256 MiB, read in order',
  run: async (bench) => {
    const input = await bench.inputs.random(256)
    reserve(input.bytes)
    await using parts = new AsyncDisposableStack()
    const folder = parts.adopt(await mkdtemp(join(tmpdir(), 'barter-mount-')), (made) => rmdir(made))
    const seeder = parts.use(await BARTER.start())
    const cid = await seeder.add(input.path)
    const rows = []
    const targets = []
    for (const place of ['local', 'from a peer']) {
      for (const [way, read] of Object.entries({ cat, mount: throughMount(folder) })) {
        const row = await bench.row(`${way}, ${place}`, async (signal) => {
          await using fetcher = place === 'local' ? undefined : await BARTER.start()
          await fetcher?.connect(seeder.address)
          const node = fetcher ?? seeder
          // A new mount for each run, of which the kernel has nothing cached.
          await node.cli(['mount', '-f', folder, '-n', '', '-m', ''])
          try {
            return await measure(node, cid, input, read, signal)
          } finally {
            await outputOf(['fusermount3'], ['-u', '-z', folder])
          }
        })
        rows.push(row)
      }
      targets.push(
        atLeast(`Rate against cat, ${place}`, ratio(rows, 'rate', `mount, ${place}`, `cat, ${place}`), 0.5, '×'),
      )
    }
    return { rows, targets }
  },
}
