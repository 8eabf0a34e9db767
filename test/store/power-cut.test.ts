import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { Block } from '../../src/common/content/block.ts'
import { openBlockStore } from '../../src/store/block-store.ts'
import type { BlockStore } from '../../src/store/types.ts'
import { FullDisk, PowerCutDisk } from '../support/disks.ts'
import { fuzz } from '../support/fuzz.ts'
import { tempFolder } from '../support/temp.ts'
import { blockFiles, fileBytes, holds, newStore, openAt, randomBlock, textBlock } from './support.ts'

const blocks = [textBlock('a', 12_000), textBlock('b', 12_000), randomBlock('c', 100)]

test('a power cut takes a cached block, and leaves those of a commit', async () => {
  const files = new PowerCutDisk()
  const { store, path } = await newStore({ files })
  const [cached, putAgain, included] = blocks as [Block, Block, Block]
  for (const block of blocks) await store.put(block)
  const group = store.syncGroup()
  await group.put(putAgain)
  expect(await group.include(included.cid)).toBe(true)
  await group.commit()
  files.cutPower()
  const after = await openAt(path)
  expect(await Promise.all([cached, putAgain, included].map((block) => holds(after, block)))).toEqual([
    false,
    true,
    true,
  ])
})

test('a failed sync fails the commit, and every later one', async () => {
  const files = new FullDisk()
  const { store } = await newStore({ files })
  const group = store.syncGroup()
  files.before = (operation) => {
    if (operation === 'sync') throw Object.assign(new Error('EIO: i/o error'), { code: 'EIO' })
  }
  await group.put(blocks[0]!)
  await expect(group.commit()).rejects.toThrow('cannot sync')
  files.before = () => {}
  await expect(group.commit()).rejects.toThrow('cannot sync')
})

/** Each resolves to whether it has promised that the block is durable. */
const steps = {
  cache: (store: BlockStore, block: Block) => store.put(block).then(() => false),
  plain: (store: BlockStore, block: Block) => store.recompress(block.cid, 'off').then(() => false),
  pack: (store: BlockStore, block: Block) => store.recompress(block.cid, 'fast').then(() => false),
  tighten: (store: BlockStore, block: Block) => store.recompress(block.cid, 'balanced').then(() => false),
  async add(store: BlockStore, block: Block) {
    const group = store.syncGroup()
    await group.put(block)
    await group.commit()
    return true
  },
  async pin(store: BlockStore, block: Block) {
    const group = store.syncGroup()
    const isHere = await group.include(block.cid)
    await group.commit()
    return isHere
  },
  async batch(store: BlockStore, block: Block) {
    const batch = store.batch()
    await batch.put(block)
    await batch.commit()
    return true
  },
}

test('whatever runs at once, and wherever the power is cut, no promised block is lost', async () => {
  const folder = await tempFolder()
  const step = fc.tuple(
    fc.constantFrom(...(Object.keys(steps) as Array<keyof typeof steps>)),
    fc.nat(blocks.length - 1),
  )
  const callers = fc.array(fc.array(step, { minLength: 2, maxLength: 8 }), { minLength: 1, maxLength: 3 })
  const survivors = fc.array(fc.boolean(), { minLength: 1, maxLength: 4 })
  const property = fc.asyncProperty(callers, fc.nat(300), survivors, async (callers, cutAt, survivors) => {
    const path = join(mkdtempSync(join(folder, 'run')), 'blocks')
    const files = new PowerCutDisk()
    const store = await openBlockStore(path, { files })
    let operations = 0
    let picks = 0
    const cut = () => files.cutPower(() => survivors[picks++ % survivors.length]!)
    files.before = () => operations++ === cutAt && cut()
    const promised = new Set<Block>()
    await Promise.all(
      callers
        .map(async (calls) => {
          for (const [name, index] of calls) {
            const block = blocks[index]!
            if (await steps[name](store, block)) promised.add(block)
            for (const kept of [...promised]) expect(await holds(store, kept)).toBe(true)
          }
        })
        .map((calls) => calls.catch((error) => expect(error.message).toContain('the power is off'))),
    )
    cut()
    await store.close()

    const after = await openBlockStore(path, { files: new FullDisk() })
    for (const block of promised) expect(await holds(after, block)).toBe(true)
    for (const block of blocks) await after.recompress(block.cid, 'off')
    expect(await after.exactUsage()).toMatchObject({ blocks: blockFiles(path).length, fileBytes: fileBytes(path) })
    await after.close()
  })
  await fc.assert(property, fuzz)
})
