import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { MAX_DAMAGED_FILES } from '../../src/defaults/store.ts'
import { realFiles } from '../../src/store/file-layer.ts'
import { FullDisk } from '../support/disks.ts'
import { blockFiles, fileBytes, holds, newStore, openAt, randomBlock, textBlock } from './support.ts'

const damages: Record<string, (file: string) => void> = {
  emptied: (file) => fs.truncateSync(file),
  cut: (file) => fs.truncateSync(file, 1000),
  lengthened: (file) => fs.appendFileSync(file, 'more'),
  altered: (file) => fs.writeFileSync(file, fs.readFileSync(file).fill(7, 500, 510)),
  'turned into a folder': (file) => {
    fs.rmSync(file)
    fs.mkdirSync(file)
  },
}
const cases = Object.keys(damages).flatMap((damage) => [
  { damage, form: 'plain', block: randomBlock('plain') },
  { damage, form: 'compressed', block: textBlock('compressed') },
])

test.each(cases)(
  'a $form file that was $damage is set aside by a read, and mended by a put',
  async ({ damage, block }) => {
    const { store, path } = await newStore()
    await store.put(block)
    damages[damage]!(blockFiles(path)[0]!)
    expect([await store.check(block.cid), blockFiles(path).length]).toEqual(['damaged', 1])
    expect(await store.get(block.cid)).toBeUndefined()
    expect([await store.check(block.cid), await store.setAside()]).toEqual(['missing', [block.cid]])
    expect(await store.exactUsage()).toEqual({ blocks: 0, plainBytes: 0, fileBytes: 0, diskBytes: 0 })

    await store.put(block)
    damages[damage]!(blockFiles(path)[0]!)
    expect([await store.put(block), await holds(store, block)]).toEqual([true, true])
    expect(await store.exactUsage()).toMatchObject({
      blocks: 1,
      plainBytes: block.bytes.length,
      fileBytes: fileBytes(path),
    })
  },
)

test('an empty file has no size, and is not taken into a sync group', async () => {
  const { store, path } = await newStore()
  const blocks = [randomBlock('a'), textBlock('b')]
  for (const block of blocks) await store.put(block)
  for (const file of blockFiles(path)) fs.truncateSync(file)
  expect([await store.size(blocks[0]!.cid), await store.syncGroup().include(blocks[1]!.cid)]).toEqual([
    undefined,
    false,
  ])
})

test('a sound file is served when the other form beside it is damaged', async () => {
  const { store, path } = await newStore()
  const block = textBlock('two forms')
  await store.put(block)
  fs.writeFileSync(blockFiles(path)[0]!.replace('.zst', '.data'), 'wrong')
  expect([await holds(store, block), blockFiles(path).length]).toEqual([true, 1])
})

test('only so many damaged files are kept', async () => {
  const { store, path } = await newStore()
  const blocks = Array.from({ length: MAX_DAMAGED_FILES + 20 }, (_, index) => randomBlock(`${index}`, 10))
  await Promise.all(blocks.map((block) => store.put(block)))
  for (const file of blockFiles(path)) fs.truncateSync(file, 5)
  for (const { cid } of blocks) await store.get(cid)
  expect([blockFiles(path).length, (await store.setAside()).length]).toEqual([0, MAX_DAMAGED_FILES])
})

test('a failure that says nothing about the file is an error, and the file stays', async () => {
  const files = new FullDisk()
  const { store } = await newStore({ files })
  const block = randomBlock('busy')
  await store.put(block)
  files.before = (operation) => {
    if (operation === 'read') throw Object.assign(new Error('EMFILE: too many open files'), { code: 'EMFILE' })
  }
  await expect(store.get(block.cid)).rejects.toThrow('too many open files')
  files.before = () => {}
  expect(await holds(store, block)).toBe(true)
})

test('a full disk refuses writes cleanly, still opens and removes, and recovers', async () => {
  const files = new FullDisk()
  const { store: first, path } = await newStore({ files })
  const [old, text, late] = [randomBlock('old', 50_000), textBlock('text'), randomBlock('late')]
  await Promise.all([first.put(old), first.put(text)])
  await first.close()
  files.freeBytes = 0
  const store = await openAt(path, { files })
  files.freeBytes = 100

  await expect(store.put(late)).rejects.toMatchObject({ kind: 'no-space' })
  await expect(store.recompress(text.cid, 'off')).rejects.toMatchObject({ kind: 'no-space' })
  const group = store.syncGroup()
  await group.put(late)
  await expect(group.commit()).rejects.toMatchObject({ kind: 'no-space' })
  expect([blockFiles(path).length, fs.readdirSync(join(path, '.temp'))]).toEqual([2, []])
  expect([await holds(store, text), await holds(store, late)]).toEqual([true, false])

  await store.remove(old.cid)
  expect(await store.put(late)).toBe(true)
  expect(await store.exactUsage()).toMatchObject({ blocks: 2, fileBytes: fileBytes(path) })
})

test('a disk that fails to read loses no file, however many it fails on', async () => {
  const failing = () => {
    throw Object.assign(new Error('i/o error, read'), { code: 'EIO' })
  }
  const { store, path } = await newStore({ files: { ...realFiles, read: failing } })
  const blocks = Array.from({ length: MAX_DAMAGED_FILES + 20 }, (_, index) => randomBlock(`${index}`, 10))
  await Promise.all(blocks.map((block) => store.put(block)))
  for (const { cid } of blocks) expect(await store.get(cid)).toBeUndefined()
  const kept = fs
    .readdirSync(join(path, '.damaged'))
    .map((name) => fs.readFileSync(join(path, '.damaged', name), 'hex'))
  expect(kept.sort()).toEqual(blocks.map(({ bytes }) => Buffer.from(bytes).toString('hex')).sort())
})
