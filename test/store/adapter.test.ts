import { expect, onTestFinished, test } from 'vitest'
import { openFlatfsBlockstore } from '../../src/store/adapter.ts'
import { collect, collectBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { randomBlock, textBlock } from './support.ts'

const [text, random] = [textBlock('text'), randomBlock('random')]

async function open() {
  const blockstore = await openFlatfsBlockstore(await tempFolder())
  onTestFinished(() => blockstore.close())
  return blockstore
}

test('puts, lists, gets and deletes as interface-blockstore says', async () => {
  const blockstore = await open()
  const inParts = { cid: text.cid, bytes: [text.bytes.subarray(0, 9), text.bytes.subarray(9)] }
  expect(await collect(blockstore.putMany([inParts, random]))).toEqual([text.cid, random.cid])
  expect((await collect(blockstore.getAll())).map(({ cid }) => `${cid}`).sort()).toEqual(
    [`${text.cid}`, `${random.cid}`].sort(),
  )
  for await (const { bytes } of blockstore.getMany([text.cid]))
    expect((await collectBytes(bytes)).equals(text.bytes)).toBe(true)
  await collect(blockstore.deleteMany([text.cid]))
  expect([await blockstore.has(text.cid), await blockstore.has(random.cid)]).toEqual([false, true])
  await expect(collect(blockstore.get(text.cid))).rejects.toMatchObject({ name: 'NotFoundError' })
})

test('refuses wrong bytes and aborted calls', async () => {
  const blockstore = await open()
  await expect(blockstore.put(text.cid, random.bytes)).rejects.toThrow('do not match')
  await expect(blockstore.put(text.cid, text.bytes, { signal: AbortSignal.abort() })).rejects.toThrow('aborted')
  expect(await collect(blockstore.getAll())).toEqual([])
})

test('stages a batch', async () => {
  const blockstore = await open()
  const batch = blockstore.batch()
  await batch.put(text.cid, text.bytes)
  expect([(await collectBytes(batch.get(text.cid))).length, await blockstore.has(text.cid)]).toEqual([40_000, false])
  await batch.commit()
  expect(await blockstore.has(text.cid)).toBe(true)
})
