import { fileURLToPath } from 'node:url'
import { nodeForSource } from '../../support/daemon.ts'
import { startService } from '../../support/process.ts'
import { atLeast, atMost, type Case, type Row, ratio, type Sample, valuesOf } from '../case.ts'
import { BARTER } from '../contenders.ts'
import { cat, measureTransfer } from '../transfer.ts'

const PEER = fileURLToPath(new URL('../hostile-peer.ts', import.meta.url))
const CALM = 'Nobody else'
const KINDS = {
  entries: 'A flood of wants, cancels and HAVEs',
  blocks: 'A flood of unasked, wrong blocks',
  bombs: 'Compressed blocks that expand without end',
  streams: 'A flood of streams',
  stalling: 'A dripped frame, and replies never read',
}

export const hostile: Case = {
  name: 'hostile',
  title: 'cat of 128 MiB from a node that another peer misbehaves towards, loopback',
  run: async (bench) => {
    const input = await bench.inputs.random(128)
    await using seeder = await BARTER.start()
    const cid = await seeder.add(input.path)
    const leaf = (await seeder.cli(['refs', '-r', cid])).split('\n').at(-1) ?? ''
    const transfer = { seeders: [seeder], fetcher: BARTER, cid, input, operation: cat }
    const measure = async (signal: AbortSignal): Promise<Sample> => {
      const { seconds, rate, seederPeak } = await measureTransfer(transfer, signal)
      return { seconds, rate, seederPeak }
    }
    const rows: Row[] = [await bench.row(CALM, measure)]
    for (const [kind, label] of Object.entries(KINDS)) {
      const peer = await startService([...nodeForSource, PEER], [kind, seeder.address, leaf], 'all ready')
      rows.push(await bench.row(label, measure))
      const lasted = peer.child.exitCode === null
      await peer.stop('SIGKILL')
      if (!lasted) throw new Error(`the misbehaving peer ended early: ${peer.output()}`)
    }
    const shares = Object.values(KINDS).map((label) => 100 * ratio(rows, 'rate', label, CALM))
    return {
      rows,
      targets: [
        atLeast('Lowest rate', Math.min(...shares), 50, '% of the calm one'),
        atMost("The node's peak memory", Math.max(...rows.flatMap((row) => valuesOf(row, 'seederPeak'))), 450, ' MiB'),
      ],
    }
  },
}
