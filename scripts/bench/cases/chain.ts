import { text } from 'node:stream/consumers'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { digestOfStream } from '../../support/digest.ts'
import { atMost, type Case, median, type Row, rowNamed } from '../case.ts'
import { BARTER, call, chosen, HELIA, importPinned, KUBO, upload } from '../contenders.ts'
import { randomSource } from '../inputs.ts'
import { measureTransfer, type Operation } from '../transfer.ts'

const LENGTH = 200
const LINK = { mbit: 1000, roundTripMs: 10 }

async function makeChain(): Promise<{ cid: CID; bytes: Uint8Array }[]> {
  const next = randomSource('chain')
  const blocks: { cid: CID; bytes: Uint8Array }[] = []
  while (blocks.length < LENGTH) {
    const bytes = dagPb.encode({ Data: next(2048), Links: blocks.slice(0, 1).map(({ cid }) => ({ Hash: cid })) })
    blocks.unshift({ cid: CID.createV1(dagPb.code, await sha256.digest(bytes)), bytes })
  }
  return blocks
}

export const chain: Case = {
  name: 'chain',
  title: 'pin add of a chain of 200 blocks, 10 ms round trip',
  run: async (bench) => {
    const blocks = await makeChain()
    const [first, last] = [blocks[0], blocks[LENGTH - 1]] as [(typeof blocks)[0], (typeof blocks)[0]]
    const input = {
      bytes: blocks.reduce((sum, block) => sum + block.bytes.length, 0),
      digest: Buffer.from(last.cid.multihash.digest).toString('hex'),
    }
    const operation: Operation = async (fetcher, cid, signal) => {
      await text(await call(fetcher, 'pin/add', { arg: cid }, signal))
      return async () => digestOfStream(await call(fetcher, 'block/get', { arg: `${last.cid}`, offline: true }))
    }
    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO, HELIA])) {
      await using seeder = await contender.start()
      if (contender === HELIA) for (const { bytes } of blocks) await upload(seeder, 'block/put', {}, bytes)
      else await importPinned(seeder, [first.cid], blocks)
      const transfer = { seeders: [seeder], links: [LINK], fetcher: contender, cid: `${first.cid}`, input, operation }
      rows.push(
        await bench.row(contender.name, async (signal) => {
          const { seconds = Number.NaN, wire, peak } = await measureTransfer(transfer, signal)
          return { seconds, wire, peak, roundTrips: (seconds * 1000) / LINK.roundTripMs / LENGTH }
        }),
      )
    }
    return { rows, targets: [atMost('Round trips a block', median(rowNamed(rows, 'barter'), 'roundTrips'), 1.2, '')] }
  },
}
