import type { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { impliedBytes } from '../../src/common/content/hashing.ts'
import { cidKey, cidOfKey } from '../../src/common/content/keys.ts'
import { oneChunk } from '../../src/common/flow/one-chunk.ts'
import { GiB } from '../../src/common/text/units.ts'
import { parseConfig } from '../../src/config/parse.ts'
import { emptyFile, FileEditor } from '../../src/dag/edit/file-editor.ts'
import { FolderBlock } from '../../src/dag/edit/folder-block.ts'
import { FolderEditor } from '../../src/dag/edit/folder-editor.ts'
import { BlockMaker } from '../../src/dag/import/block-maker.ts'
import { makeFolder } from '../../src/dag/import/folder.ts'
import { importItems } from '../../src/dag/import/importer.ts'
import { decodeEntry, readEntry } from '../../src/dag/unixfs/entry.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { importSettings } from '../../src/node/operations/import-settings.ts'
import { randomIndex, seededRandom } from '../../src/sim/random.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { fuzz } from '../support/fuzz.ts'

const settingsOf = (options: object, Import = {}) => importSettings(options, parseConfig({ Import }).config.Import)

function memory() {
  const blocks = new Map<string, Uint8Array>()
  const store = {
    reads: 0,
    put: async ({ cid, bytes }: { cid: CID; bytes: Uint8Array }) => void blocks.set(cidKey(cid), bytes),
    async get(cid: CID) {
      store.reads++
      return impliedBytes(cid) ?? blocks.get(cidKey(cid))!
    },
    contentOf: async (cid: CID, range = {}) =>
      Buffer.concat(await collect(readFile(store, (await readEntry(store, cid)) as any, range))),
  }
  return store
}

test.each([
  { UnixFSHAMTDirectorySizeThreshold: 500 },
  { UnixFSHAMTDirectorySizeThreshold: 650, UnixFSHAMTDirectorySizeEstimation: 'block', CidVersion: 1 },
  { UnixFSDirectoryMaxLinks: 12, UnixFSHAMTDirectorySizeEstimation: 'disabled' },
])('after any edits a folder is the one that an import makes: %j', async (config) => {
  const random = seededRandom(fuzz.seed)
  const settings = settingsOf({}, { ...config, UnixFSHAMTDirectoryMaxFanout: 8 })
  const maker = new BlockMaker(settings, memory())
  const editor = new FolderEditor(settings, async ({ unsaved }) => unsaved!.block!)
  const leaves = [await maker.node({ type: 2 }), await maker.block(0x55, seededBytes('leaf', 200))]
  const members = new Map<string, { name: string; cidKey: string; size: number }>()
  const forms = new Set()
  let folder = await editor.make({ format: settings, mode: 0o750 }, [])
  for (let step = 0; step < fuzz.numRuns; step++) {
    const name = `${['é', '😀', '～', 'n'][step % 4]}${randomIndex(random, 6)}`
    const leaf = random() < 0.55 ? leaves[randomIndex(random, 2)] : undefined
    if (leaf) members.set(name, { name, cidKey: cidKey(leaf.cid), size: leaf.size })
    else if (!members.delete(name)) continue
    folder = await editor.set(folder.unsaved!.block!, name, leaf && { key: cidKey(leaf.cid), size: leaf.size })
    const imported = await makeFolder(maker, [...members.values()], { mode: 0o750 })
    expect([`${cidOfKey(folder.key)}`, folder.size], `step ${step}`).toEqual([`${imported.cid}`, imported.size])
    forms.add(folder.unsaved!.block!.head.fanout)
  }
  expect(forms.size).toBe(2)
})

test('an edit keeps the bytes of a name beside it that is not UTF-8', async () => {
  const settings = settingsOf({})
  const maker = new BlockMaker(settings, memory())
  const leaf = await maker.node({ type: 2 })
  const bytes = maker
    .encode({ type: 1 }, [{ ...leaf, name: 'caf?' }])
    .map((byte, at, all) => (all[at - 1] === 0x66 && byte === 0x3f ? 0xe9 : byte))
  const { cid } = await maker.block(0x70, bytes)
  const editor = new FolderEditor(settings, () => expect.unreachable())
  const folder = FolderBlock.of(decodeEntry({ cid, bytes }) as any, bytes)
  const edited = await editor.set(folder, 'other', { key: cidKey(leaf.cid), size: leaf.size })
  expect(Buffer.from(edited.unsaved!.block!.bytes).includes('caf\xe9', 0, 'latin1')).toBe(true)
})

test.each([
  [{ chunker: 'size-50', maxFileLinks: 3 }, 2000],
  [{ chunker: 'size-50', cidVersion: 1, trickle: true }, 12_000],
  [{}, 300],
  [{ cidVersion: 1, inlineBytes: 100 }, 60],
])('writes and truncations of a file added with %j give the bytes of a plain file', async (options, size) => {
  const random = seededRandom(fuzz.seed)
  const store = memory()
  let content = Buffer.from(seededBytes('first', size))
  const items = [{ type: 'file' as const, path: 'f', content: oneChunk(content) }]
  let { cid } = (await collect(importItems(items, store, settingsOf(options)))).at(-1) as { cid: CID }
  const editor = new FileEditor(store, store, settingsOf({ cidVersion: cid.version, chunker: 'size-64' }))
  for (let step = 0; step < fuzz.numRuns / 8; step++) {
    const file = await editor.open(cid)
    const at = step % 3 === 0 ? content.length : randomIndex(random, content.length + 200)
    const bytes = random() < 0.2 ? undefined : seededBytes(`${step}`, 1 + randomIndex(random, 1500))
    await (bytes ? editor.write(file, at, oneChunk(bytes)) : editor.resize(file, at))
    content = Buffer.concat([content], bytes ? Math.max(content.length, at + bytes.length) : at)
    content.set(bytes ?? [], at)
    cid = (await editor.finish(file)).cid
    expect((await store.contentOf(cid)).equals(content), `step ${step}`).toBe(true)
  }
})

test('a write at the end of a large file reads only the blocks on its edge', async () => {
  const store = memory()
  const settings = settingsOf({ cidVersion: 1 })
  const editor = new FileEditor(store, store, settings)
  const sparse = emptyFile(settings)
  await editor.resize(sparse, 2 * GiB)
  const file = await editor.open((await editor.finish(sparse)).cid)
  await editor.write(file, 2 * GiB, oneChunk(Buffer.from('end')))
  const { cid } = await editor.finish(file)
  expect(store.reads).toBeLessThanOrEqual(5)
  expect(String(await store.contentOf(cid, { offset: 2 * GiB - 1 }))).toBe('\0end')
  await expect(editor.resize(file, 2000 * GiB)).rejects.toThrow('cannot grow by more than')
})
