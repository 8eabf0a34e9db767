import { join } from 'node:path'
import { GiB } from '../../../src/common/text/units.ts'
import { atLeast, type Case, elapsedMs, type Row, ratio } from '../case.ts'
import { BARTER, chosen, HELIA, KUBO, KUBO_SYNCED } from '../contenders.ts'
import type { Input, Inputs } from '../inputs.ts'
import { speedOf } from '../transfer.ts'
import { cpuSeconds, diskMiB, peakMiB, settleDisk } from '../usage.ts'

function addCase(name: string, what: string, inputOf: (inputs: Inputs) => Promise<Input>): Case {
  return {
    name,
    title: `add of ${what}`,
    run: async (bench) => {
      const input = await inputOf(bench.inputs)
      const rows: Row[] = []
      let agreed: string | undefined
      for (const contender of chosen(bench, [BARTER, KUBO_SYNCED, KUBO, HELIA])) {
        const row = await bench.row(contender.name, async (signal) => {
          await using peer = await contender.start()
          await settleDisk()
          const cpuBefore = cpuSeconds(peer.service)
          const ms = await elapsedMs(async () => {
            const cid = await peer.add(input.path, signal)
            agreed ??= cid
            if (cid !== agreed) throw new Error(`the CID is ${cid}, where an earlier add gave ${agreed}`)
          })
          return {
            ...speedOf(input.bytes, ms),
            cpuPerGiB: ((cpuSeconds(peer.service) - cpuBefore) * GiB) / input.bytes,
            peak: peakMiB(peer.service),
            disk: await diskMiB(join(peer.repoPath, 'blocks')),
          }
        })
        rows.push(row)
      }
      const targets = [KUBO_SYNCED, KUBO].map(({ name }) =>
        atLeast(`Rate against ${name}`, ratio(rows, 'rate', BARTER.name, name), 1, '×'),
      )
      return { rows, targets }
    },
  }
}

export const addRandom = addCase('add-random', '1 GiB of random bytes', (inputs) => inputs.random(1024))
export const addText = addCase('add-text', '1 GiB of source text', (inputs) => inputs.compressible(1024))
export const addFiles = addCase('add-files', '10,000 small files', (inputs) => inputs.smallFiles(10_000))
