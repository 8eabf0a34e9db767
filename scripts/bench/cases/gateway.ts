import { buffer } from 'node:stream/consumers'
import { GiB } from '../../../src/common/text/units.ts'
import { atLeast, atMost, type Case, elapsedMs, median, type Row, ratio, rowNamed } from '../case.ts'
import { BARTER, chosen, KUBO, open } from '../contenders.ts'
import { download, reserve } from '../download.ts'
import { speedOf } from '../transfer.ts'
import { cpuSeconds, peakMiB, settleDisk } from '../usage.ts'

export const gatewayLarge: Case = {
  name: 'gateway-large',
  title: 'Gateway: a local file of 1 GiB',
  run: async (bench) => {
    const input = await bench.inputs.random(1024)
    reserve(input.bytes)
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      await using peer = await contender.start()
      const url = `${peer.gatewayUrl}/ipfs/${await peer.add(input.path)}`
      await settleDisk()
      const row = await bench.row(contender.name, async (signal) => {
        const cpuBefore = cpuSeconds(peer.service)
        const began = performance.now()
        const digest = await download(url, 'GET', signal)
        const ms = performance.now() - began
        const cpuPerGiB = ((cpuSeconds(peer.service) - cpuBefore) * GiB) / input.bytes
        if ((await digest()) !== input.digest) throw new Error('wrong bytes')
        return { ...speedOf(input.bytes, ms), cpuPerGiB, peak: peakMiB(peer.service) }
      })
      rows.push(row)
    }
    return {
      rows,
      targets: [
        atLeast("Rate against Kubo's", ratio(rows, 'rate', 'barter', 'Kubo'), 1, '×'),
        atMost('Peak memory', median(rowNamed(rows, 'barter'), 'peak'), 350, ' MiB'),
      ],
    }
  },
}

const REQUESTS = 8000
const CLIENTS = 16

export const gatewaySmall: Case = {
  name: 'gateway-small',
  title: 'Gateway: 100 small local files, 16 clients',
  run: async (bench) => {
    const input = await bench.inputs.smallFiles(100)
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      await using peer = await contender.start()
      const folder = `${peer.gatewayUrl}/ipfs/${await peer.add(input.path)}/folder-0`
      const row = await bench.row(contender.name, async (signal) => {
        let [asked, bytes] = [0, 0]
        const client = async (): Promise<void> => {
          while (asked < REQUESTS && !signal.aborted) {
            const body = await buffer(await open(`${folder}/file-${asked++ % 100}`, 'GET'))
            bytes += body.length
          }
        }
        const ms = await elapsedMs(() => Promise.all(Array.from({ length: CLIENTS }, client)))
        if (bytes !== (input.bytes * REQUESTS) / 100) throw new Error('wrong number of bytes')
        return { requests: (REQUESTS * 1000) / ms, peak: peakMiB(peer.service) }
      })
      rows.push(row)
    }
    return { rows, targets: [atLeast("Requests against Kubo's", ratio(rows, 'requests', 'barter', 'Kubo'), 0.5, '×')] }
  },
}
