import { buffer } from 'node:stream/consumers'
import type { Daemon, Query } from '../../support/daemon.ts'
import { addContent, contentOf, valuesOf } from '../../support/workload.ts'
import { atMost, type Case, elapsedMs, quantile, type Row, ratio } from '../case.ts'
import { BARTER, call, chosen, KUBO } from '../contenders.ts'
import { peakMiB, settleDisk } from '../usage.ts'

const COPIES = 10_000
const TIMED_FILES = 200

async function send(daemon: Daemon, route: string, query: Query, signal?: AbortSignal): Promise<void> {
  await buffer(await call(daemon, route, query, signal))
}

const nameOf = (index: number): string => `photo-${String(index).padStart(6, '0')}.jpg`

export const filesCopy: Case = {
  name: 'files-cp',
  title: '10,000 files cp into one folder, one after another',
  run: async (bench) => {
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      const row = await bench.row(contender.name, async (signal) => {
        await using peer = await contender.start()
        const source = `/ipfs/${await addContent(peer, contentOf('photo', 1000))}`
        await send(peer, 'files/mkdir', { arg: '/photos' })
        await settleDisk()
        const ms = await elapsedMs(async () => {
          for (let index = 0; index < COPIES; index++)
            await send(peer, 'files/cp', { arg: [source, `/photos/${nameOf(index)}`] }, signal)
        })
        return { seconds: ms / 1000, peak: peakMiB(peer.service) }
      })
      rows.push(row)
    }
    return { rows, targets: [atMost('Time against Kubo', ratio(rows, 'seconds', BARTER.name, KUBO.name), 1, '×')] }
  },
}

/** Adds a folder of files that stand in their CIDs, of the usual length, which is quicker than filling it file by file. */
async function addFolder(daemon: Daemon, files: number): Promise<string> {
  const part = (index: number): string =>
    `--end\r\nContent-Disposition: form-data; name="file"; filename="photos%2F${nameOf(index)}"\r\n\r\n${'x'.repeat(22)}\r\n`
  const body = `${Array.from({ length: files }, (_, index) => part(index)).join('')}--end--\r\n`
  const headers = { 'Content-Type': 'multipart/form-data; boundary=end' }
  const added = await valuesOf<{ Hash: string }>(
    daemon,
    'add',
    { pin: false, inline: true, quieter: true },
    { body, headers },
  )
  return added.at(-1)?.Hash ?? ''
}

export const filesFolder: Case = {
  name: 'files-folder',
  title: 'The 100,000th file in a folder of the tree, against the 1,000th',
  run: async (bench) => {
    const rows: Row[] = []
    for (const files of [1000, 100_000]) {
      const row = await bench.row(`${files} files`, async (signal) => {
        await using peer = await BARTER.start()
        const before = files - 2 * TIMED_FILES
        await send(peer, 'files/cp', { arg: [`/ipfs/${await addFolder(peer, before)}`, '/photos'] })
        const source = `/ipfs/${await addContent(peer, contentOf('photo', 1000))}`
        await settleDisk()
        const times: number[] = []
        for (let index = before; index < files; index++)
          times.push(
            await elapsedMs(() => send(peer, 'files/cp', { arg: [source, `/photos/${nameOf(index)}`] }, signal)),
          )
        // The first half warms the daemon up.
        return { ms: quantile(times.slice(TIMED_FILES), 0.5), peak: peakMiB(peer.service) }
      })
      rows.push(row)
    }
    return {
      rows,
      targets: [atMost('Time of the later file', ratio(rows, 'ms', '100000 files', '1000 files'), 2, '×')],
    }
  },
}
