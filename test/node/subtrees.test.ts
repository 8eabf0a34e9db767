import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, uploadOf } from '../support/daemon.ts'

async function pair() {
  const config = { 'Routing.Type': 'none' }
  const [seeder, fetcher] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  onTestFinished(async () => void (await Promise.all([seeder.stop(), fetcher.stop()])))
  await fetcher.connect(seeder.address)
  const add = async (files): Promise<string> => (await seeder.json('add', {}, uploadOf(files))).Hash
  const read = async (route: string, query) => (await fetcher.rpc(route, query)).arrayBuffer()
  return { seeder, fetcher, add, read, stats: () => fetcher.node.network!.exchange.stats() }
}

const treeOf = (count: number, contentOf: (at: number) => string | Uint8Array) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`top/${at % 10}/${at % 7}/${at}`, contentOf(at)]))

test.each(['get', 'pin/add'])(
  '%s of a tree of small texts takes one want, and a fraction of their bytes',
  async (route) => {
    const { add, read, stats } = await pair()
    await read(route, { arg: await add(treeOf(200, (at) => `line ${at} of a text\n`.repeat(40))) })
    expect(stats()).toMatchObject({ blocksReceived: 281, duplicateBlocks: 0, messagesReceived: 1 })
    expect(stats().wireBytesReceived).toBeLessThan(stats().bytesReceived / 5)
  },
)

test('of a tree that is here but for one file, little comes again', async () => {
  const { add, read, stats } = await pair()
  const files = treeOf(700, (at) => seededBytes(`${at}`, 8000))
  await read('get', { arg: await add(files) })
  const before = stats().bytesReceived
  await read('get', { arg: await add({ ...files, 'top/9/6/69': 'edited' }) })
  expect(stats().bytesReceived - before).toBeLessThan(before / 10)
})

test('a range of a file brings none of its other blocks', async () => {
  const { seeder, read, stats } = await pair()
  await read('cat', { arg: await seeder.add(seededBytes('file', 100_000), { chunker: 'size-1000' }), length: 1500 })
  expect(stats().blocksReceived).toBe(3)
})

test.each(['seeder', 'fetcher'])("a block on the %s's denylist is not passed along", async (side) => {
  const made = await pair()
  const denied = await made.seeder.add('denied')
  const root = await made.add({ 'top/denied': 'denied', 'top/other': 'other' })
  const { repoPath, node } = made[side]
  await mkdir(join(repoPath, 'denylists'), { recursive: true })
  await writeFile(join(repoPath, 'denylists/own.deny'), `/ipfs/${denied}\n`)
  await expect.poll(() => node.denylists.denies(CID.parse(denied)), { timeout: 60_000 }).toBe(true)
  const reader = made.fetcher.node.reader({ label: 'test', signal: new AbortController().signal })
  await reader.get(CID.parse(root), { subtree: { bytes: 10_000 } })
  reader.close()
  const sizeOf = async (cid: string) => made.fetcher.node.repo.blocks.size(CID.parse(cid))
  expect([await sizeOf(denied), await sizeOf(await made.seeder.add('other'))]).toEqual([undefined, 13])
})
