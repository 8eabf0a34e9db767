import { MiB } from '../../../src/common/text/units.ts'
import type { DaemonOptions } from '../../support/daemon.ts'
import { bareRows } from '../bare.ts'
import { atLeast, atMost, type Bench, type Case, median, type Outcome, type Row, rowNamed } from '../case.ts'
import { BARTER, chosen, HELIA, KUBO } from '../contenders.ts'
import type { Input } from '../inputs.ts'
import { type Fetch, seededRows, sideBySide } from '../seeded.ts'
import { cat, get, measureTransfer, pinAdd } from '../transfer.ts'

const shareOfLink = (rows: Row[], label: string): number => median(rowNamed(rows, label), 'linkPercent')

export const longLink: Case = {
  name: 'long-link',
  title: '200 MiB of random bytes, 100 Mbit/s, 100 ms round trip',
  run: async (bench) => {
    const link = { mbit: 100, roundTripMs: 100 }
    const input = await bench.inputs.random(200)
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO, HELIA])) {
      const fetches: Fetch[] = [{ label: `${contender.name}, cat`, operation: cat }]
      if (contender === BARTER) {
        fetches.push({ label: 'barter, get', operation: get }, { label: 'barter, pin add', operation: pinAdd })
      }
      if (contender === KUBO) fetches.push({ label: 'barter from Kubo, cat', operation: cat, fetcher: BARTER })
      rows.push(...(await seededRows(bench, contender, input, fetches, [link])))
    }
    rows.push(...(await bareRows(bench, input.bytes, link)))
    const share = (label: string, bound: number) => atLeast(label, shareOfLink(rows, label), bound, '% of the link')
    return {
      rows,
      targets: [
        ...['cat', 'get', 'pin add'].map((operation) => share(`barter, ${operation}`, 90)),
        share('barter from Kubo, cat', 80),
      ],
    }
  },
}

async function compressed(bench: Bench, input: Input): Promise<Outcome> {
  const rows = await sideBySide(bench, input, cat, [{ mbit: 50, roundTripMs: 20 }])
  return { rows, targets: [atLeast("Rate against the link's", shareOfLink(rows, 'barter') / 100, 2, '×')] }
}

export const executable: Case = {
  name: 'executable',
  title: 'cat of the Node binary, 50 Mbit/s, 20 ms',
  run: async (bench) => {
    const input = await bench.inputs.executable()
    const { rows, targets } = await compressed(bench, input)
    const share = (100 * median(rowNamed(rows, 'barter'), 'disk') * MiB) / input.bytes
    return { rows, targets: [...targets, atMost('Space on disk', share, 50, '% of its size')] }
  },
}

export const sourceTarball: Case = {
  name: 'source',
  title: 'cat of a source tarball, 50 Mbit/s, 20 ms',
  run: async (bench) => compressed(bench, await bench.inputs.sourceTarball()),
}

export const smallFiles: Case = {
  name: 'small-files',
  title: 'get of 10,000 small files, 200 Mbit/s, 50 ms',
  run: async (bench) => {
    const rows = await sideBySide(bench, await bench.inputs.smallFiles(10_000), get, [{ mbit: 200, roundTripMs: 50 }])
    const kubo = rowNamed(rows, 'Kubo')
    const ranOut = kubo?.failure?.startsWith('did not finish') === true
    const times = (ranOut ? bench.limitSeconds : median(kubo, 'seconds')) / median(rowNamed(rows, 'barter'), 'seconds')
    const target = atLeast("Rate against Kubo's", times, 5, '×')
    return { rows, targets: [ranOut ? { ...target, measured: `over ${target.measured}` } : target] }
  },
}

export const fourSeeders: Case = {
  name: 'four-seeders',
  title: 'cat of 128 MiB from seeders at 10, 20, 40 and 80 Mbit/s, 40 ms',
  run: async (bench) => {
    const input = await bench.inputs.random(128)
    const links = [10, 20, 40, 80].map((mbit) => ({ mbit, roundTripMs: 40 }))
    const rows = await sideBySide(bench, input, cat, links)
    const extra = 100 * ((median(rowNamed(rows, 'barter'), 'wire') * MiB) / input.bytes - 1)
    return {
      rows,
      targets: [
        atLeast('Rate', shareOfLink(rows, 'barter'), 80, '% of the links'),
        atMost('Extra bytes on the wire', extra, 5, '%'),
      ],
    }
  },
}

export const bandwidthLimit: Case = {
  name: 'bandwidth-limit',
  title: 'cat of 64 MiB under Swarm.BandwidthLimit of 10 MiB/s, loopback',
  run: async (bench) => {
    const input = await bench.inputs.random(64)
    const limit = (direction: string): DaemonOptions => ({ config: { [`Swarm.BandwidthLimit.${direction}`]: '10MiB' } })
    const rows: Row[] = []
    for (const direction of ['Up', 'Down']) {
      await using seeder = await BARTER.start(direction === 'Up' ? limit(direction) : {})
      const fetcherOptions = direction === 'Down' ? limit(direction) : {}
      const transfer = { seeders: [seeder], fetcher: BARTER, fetcherOptions, input, operation: cat }
      const cid = await seeder.add(input.path)
      rows.push(await bench.row(direction, (signal) => measureTransfer({ ...transfer, cid }, signal)))
    }
    const error = (row: Row): number => Math.abs(10 * median(row, 'rate') - 100)
    return { rows, targets: rows.map((row) => atMost(`${row.label}: distance from the limit`, error(row), 10, '%')) }
  },
}
