import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer, text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { base32upper } from 'multiformats/bases/base32'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import { create as createDigest } from 'multiformats/hashes/digest'
import { sha256 } from 'multiformats/hashes/sha2'
import { DEFAULT_SHARDING } from '../../../src/defaults/store.ts'
import type { Daemon } from '../../support/daemon.ts'
import { atMost, type Case, elapsedMs, median, quantile, type Row, ratio, rowNamed } from '../case.ts'
import { BARTER, call, chosen, importPinned, KUBO, type Peer, upload } from '../contenders.ts'
import { peakMiB, settleDisk } from '../usage.ts'

function numberedBlock(index: number): { cid: CID; bytes: Buffer } {
  const bytes = Buffer.from(`block number ${index}`)
  return { bytes, cid: CID.createV1(raw.code, createDigest(sha256.code, createHash('sha256').update(bytes).digest())) }
}

/** Writes unpinned blocks straight into a stopped node's flatfs, and has it count its disk use anew. */
function fillStore(repoPath: string, from: number, to: number): void {
  const shards = new Set<string>()
  for (let index = from; index < to; index++) {
    const { cid, bytes } = numberedBlock(index)
    const key = base32upper.baseEncode(cid.multihash.bytes)
    const shard = join(repoPath, 'blocks', key.slice(-3, -1))
    if (!shards.has(shard)) mkdirSync(shard, { recursive: true })
    shards.add(shard)
    writeFileSync(join(shard, `${key}.data`), bytes)
  }
  writeFileSync(join(repoPath, 'blocks', 'SHARDING'), `${DEFAULT_SHARDING}\n`)
  rmSync(join(repoPath, 'blocks', 'diskUsage.cache'), { force: true })
}

let addsSoFar = 0
const smallAddMs = (peer: Pick<Peer, 'apiUrl'>): Promise<number> =>
  elapsedMs(() => upload(peer, 'add', {}, Buffer.from(`small file ${addsSoFar++}`)))

async function medianMs(count: number, measure: (index: number) => Promise<number>): Promise<number> {
  const times: number[] = []
  while (times.length < count) times.push(await measure(times.length))
  return quantile(times, 0.5)
}

export const manyBlocks: Case = {
  name: 'many-blocks',
  title: '1,000,000 stored blocks against 100,000',
  run: async (bench) => {
    const rows: Row[] = []
    let daemon: Daemon = await BARTER.start()
    try {
      for (const [before, count] of [
        [0, 100_000],
        [100_000, 1_000_000],
      ] as const) {
        await daemon.service.stop()
        fillStore(daemon.repoPath, before, count)
        daemon = await daemon.restart()
        // The first start after the blocks were put there from outside counts them.
        await text(await call(daemon, 'repo/stat', {}))
        await settleDisk()
        const row = await bench.row(count.toLocaleString('en'), async () => {
          await daemon.service.stop()
          const startMs = await elapsedMs(async () => {
            daemon = await daemon.restart()
          })
          const lookupMs = await medianMs(1000, (index) => {
            const { cid, bytes } = numberedBlock((index * 7919) % count)
            return elapsedMs(async () => {
              if (!bytes.equals(await buffer(await call(daemon, 'block/get', { arg: `${cid}` }))))
                throw new Error('wrong bytes')
            })
          })
          return { startMs, lookupMs, peak: peakMiB(daemon.service) }
        })
        rows.push(row)
      }
    } finally {
      await daemon.stop()
    }
    return {
      rows,
      targets: [
        atMost('Start-up', ratio(rows, 'startMs', '1,000,000', '100,000'), 1.5, '×'),
        atMost('Look-up', ratio(rows, 'lookupMs', '1,000,000', '100,000'), 1.5, '×'),
        atMost('Peak memory', median(rowNamed(rows, '1,000,000'), 'peak'), 350, ' MiB'),
      ],
    }
  },
}

export const collection: Case = {
  name: 'collection',
  title: 'Small adds while 200,000 blocks are collected',
  run: async (bench) => {
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      // The time limit is left out here: filling the store is slow, and is no part of the work.
      const row = await bench.row(contender.name, async () => {
        // Blocks beside a datastore that was never used would be taken for a repo that has lost its pins.
        await using empty = await contender.start()
        await smallAddMs(empty)
        await empty.service.stop()
        fillStore(empty.repoPath, 0, 200_000)
        await using stack = new AsyncDisposableStack()
        const peer = stack.adopt(await empty.restart(), (daemon) => daemon.stop())
        // The blocks that came from outside are counted first, which Kubo does before it is ready.
        await text(await call(peer, 'repo/stat', {}))
        await smallAddMs(peer)
        await settleDisk()
        let collecting = true
        const collected = elapsedMs(async () => {
          const lines = (await text(await call(peer, 'repo/gc', {}))).split('\n')
          if (lines.length < 200_000) throw new Error(`only ${lines.length} blocks were collected`)
        }).finally(() => {
          collecting = false
        })
        const times: number[] = []
        const adding = async (): Promise<void> => {
          for (await sleep(100); collecting; await sleep(100)) times.push(await smallAddMs(peer))
        }
        const [ms] = await Promise.all([collected, adding()])
        return {
          seconds: ms / 1000,
          addMs: quantile(times, 0.5),
          worstAddMs: Math.max(...times),
          peak: peakMiB(peer.service),
        }
      })
      rows.push(row)
    }
    const barter = rowNamed(rows, 'barter')
    return {
      rows,
      targets: [
        atMost('Time', median(barter, 'seconds'), 12, ' s'),
        atMost('Slowest add', median(barter, 'worstAddMs'), 200, ' ms'),
      ],
    }
  },
}

const PINS = 100_000
const PINS_A_CAR = 1000

function pinNumbered(peer: Peer, from: number): Promise<void> {
  const blocks = Array.from({ length: PINS_A_CAR }, (_, index) => numberedBlock(from + index))
  const roots = blocks.map(({ cid }) => cid)
  return importPinned(peer, roots, blocks)
}

export const manyPins: Case = {
  name: 'many-pins',
  title: 'A repo with 100,000 pins',
  run: async (bench) => {
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      await using peer = await contender.start()
      const firstAddMs = await medianMs(50, () => smallAddMs(peer))
      const giveUpAt = performance.now() + 3 * bench.limitSeconds * 1000
      let pinned = 0
      for (; pinned < PINS && performance.now() < giveUpAt; pinned += PINS_A_CAR) await pinNumbered(peer, pinned)
      await settleDisk()
      const label = pinned < PINS ? `${contender.name}, only ${pinned} pins made in time` : contender.name
      const row = await bench.row(label, async (signal) => {
        const listMs = await elapsedMs(async () => {
          const listing = await call(peer, 'pin/ls', { stream: true, type: 'recursive' }, signal)
          await once(listing, 'data')
          listing.destroy()
        })
        return { listMs, firstAddMs, addMs: await medianMs(50, () => smallAddMs(peer)), peak: peakMiB(peer.service) }
      })
      rows.push(row)
    }
    const barter = rowNamed(rows, 'barter')
    return {
      rows,
      targets: [
        atMost('First line of pin ls', median(barter, 'listMs'), 100, ' ms'),
        atMost('An add against the first ones', median(barter, 'addMs') / median(barter, 'firstAddMs'), 2, '×'),
      ],
    }
  },
}
