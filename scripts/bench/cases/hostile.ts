import { fileURLToPath } from 'node:url'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import { sha256 } from 'multiformats/hashes/sha2'
import type { Block } from '../../../src/common/content/block.ts'
import { encodeUnixfs, unixfsTypes } from '../../../src/dag/unixfs/data.ts'
import { nodeForSource } from '../../support/daemon.ts'
import { startService } from '../../support/process.ts'
import { atLeast, atMost, type Case, type Row, ratio, type Sample, valuesOf } from '../case.ts'
import { BARTER, importPinned, type Peer } from '../contenders.ts'
import { cat, measureTransfer } from '../transfer.ts'

const PEER = fileURLToPath(new URL('../hostile-peer.ts', import.meta.url))
const CALM = 'Nobody else'
const KINDS = {
  entries: 'A flood of wants, cancels and HAVEs',
  blocks: 'A flood of unasked, wrong blocks',
  bombs: 'Compressed blocks that expand without end',
  streams: 'A flood of streams',
  cut: 'Large frames that are cut off',
  endless: 'Frames whose length never ends',
  closing: 'Connections reset in the middle of a reply',
  links: 'A read of a file that links one block a billion times',
  stalling: 'A dripped frame, and replies never read',
}

/** Stores a file of four blocks in which each level names the one below a thousand times. */
async function addBillionLinks(peer: Peer): Promise<CID> {
  const blockOf = async (code: number, bytes: Uint8Array): Promise<Block> => ({
    cid: CID.createV1(code, await sha256.digest(bytes)),
    bytes,
  })
  let top = await blockOf(raw.code, Buffer.from('x'))
  const blocks = [top]
  for (const size of [1, 1e3, 1e6]) {
    const Data = encodeUnixfs({ type: unixfsTypes.file, blockSizes: Array(1000).fill(size) })
    top = await blockOf(dagPb.code, dagPb.encode({ Data, Links: Array(1000).fill({ Hash: top.cid }) }))
    blocks.push(top)
  }
  await importPinned(peer, [top.cid], blocks)
  return top.cid
}

export const hostile: Case = {
  name: 'hostile',
  title: 'cat of 128 MiB from a node that another peer misbehaves towards, loopback',
  run: async (bench) => {
    const input = await bench.inputs.random(128)
    await using seeder = await BARTER.start()
    const cid = await seeder.add(input.path)
    const leaf = (await seeder.cli(['refs', '-r', cid])).split('\n').at(-1) ?? ''
    const endlessUrl = `${seeder.gatewayUrl}/ipfs/${await addBillionLinks(seeder)}`
    const transfer = { seeders: [seeder], fetcher: BARTER, cid, input, operation: cat }
    const measure = async (signal: AbortSignal): Promise<Sample> => {
      const { seconds, rate, seederPeak } = await measureTransfer(transfer, signal)
      return { seconds, rate, seederPeak }
    }
    const rows: Row[] = [await bench.row(CALM, measure)]
    for (const [kind, label] of Object.entries(KINDS)) {
      const peer = await startService([...nodeForSource, PEER], [kind, seeder.address, leaf, endlessUrl], 'all ready')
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
