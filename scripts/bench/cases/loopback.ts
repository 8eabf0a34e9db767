import { setTimeout as sleep } from 'node:timers/promises'
import { MiB } from '../../../src/common/text/units.ts'
import { digestOfStream } from '../../support/digest.ts'
import { bareRows } from '../bare.ts'
import { atLeast, atMost, type Case, type Row, ratio, valuesOf } from '../case.ts'
import { BARTER, call } from '../contenders.ts'
import { seededRows, sideBySide } from '../seeded.ts'
import { cat, type Operation } from '../transfer.ts'

export const loopback512: Case = {
  name: 'loopback-512',
  title: 'cat of 512 MiB of random bytes, loopback',
  run: async (bench) => {
    const rows = await sideBySide(bench, await bench.inputs.random(512), cat)
    return { rows, targets: [atLeast("Rate against Helia's", ratio(rows, 'rate', 'barter', 'Helia'), 3, '×')] }
  },
}

export const loopback: Case = {
  name: 'loopback',
  title: 'cat of 1 GiB of random bytes, loopback',
  run: async (bench) => {
    const input = await bench.inputs.random(1024)
    const rows = [...(await sideBySide(bench, input, cat)), ...(await bareRows(bench, input.bytes))]
    return {
      rows,
      targets: [
        atLeast("Rate against Kubo's", ratio(rows, 'rate', 'barter', 'Kubo'), 1, '×'),
        atLeast("Rate against Helia's", ratio(rows, 'rate', 'barter', 'Helia'), 5, '×'),
      ],
    }
  },
}

/** Stops for 3 s after the first bytes, takes the next 32 MiB at about 10 MiB/s, then the rest at will. */
const slowCat: Operation = async (fetcher, cid, signal) => {
  async function* dawdle(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let read = 0
    for await (const chunk of chunks) {
      if (read < 32 * MiB) await sleep(read === 0 ? 3000 : (100 * chunk.length) / MiB)
      read += chunk.length
      yield chunk
    }
  }
  const digest = await digestOfStream(dawdle(await call(fetcher, 'cat', { arg: cid }, signal)))
  return async () => digest
}

export const memory: Case = {
  name: 'memory',
  title: 'Peak memory over an add and a cat, loopback',
  run: async (bench) => {
    const rows: Row[] = []
    for (const mebibytes of [1024]) {
      const fetches = [
        { label: `barter, ${mebibytes} MiB`, operation: cat },
        { label: `barter, ${mebibytes} MiB, slow reader`, operation: slowCat },
      ]
      rows.push(...(await seededRows(bench, BARTER, await bench.inputs.random(mebibytes), fetches)))
    }
    const peaks = rows.flatMap((row) => [...valuesOf(row, 'peak'), ...valuesOf(row, 'seederPeak')])
    const highest = rows.some((row) => row.failure !== undefined) ? Number.NaN : Math.max(...peaks)
    return { rows, targets: [atMost('Highest peak of any daemon in any run', highest, 200, ' MiB')] }
  },
}
