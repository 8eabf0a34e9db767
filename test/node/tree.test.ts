import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { treeDefaults } from '../../src/defaults/tree.ts'
import { keyOf } from '../../src/store/layout.ts'
import { cache, leaves, newRepoPath } from '../repo/support.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { copyOfRepo, job, making, newTree, treeAt } from './tree-support.ts'

afterEach(() => vi.useRealTimers())

/** Keeps changes in memory and the journal, where they would stay for only a second. */
const stopTheClock = () => vi.useFakeTimers({ toFake: ['setTimeout'] })

test('refusals have the errno that a file system gives, and change nothing', async () => {
  const { tree, write } = await newTree()
  await write('/full/file', 'x')
  await tree.mkdir('/empty', job)
  const before = `${tree.root}`
  const rename = { ...job, replace: 'like-rename' as const }
  const refused = {
    ENOENT: [() => tree.write('/new/file', Buffer.from('x'), { ...job, parents: true }), () => tree.remove('/no', job)],
    EEXIST: [() => tree.mkdir('/empty', job), () => tree.copy('/full', '/empty', job)],
    ENOTDIR: [() => tree.mkdir('/full/file/x', making), () => tree.move('/empty', '/full/file', rename)],
    EISDIR: [() => write('/full', 'x'), () => tree.move('/full/file', '/empty', rename)],
    ENOTEMPTY: [
      () => tree.move('/empty', '/full', rename),
      () => tree.remove('/full', { ...job, only: 'empty-folder' }),
    ],
    EINVAL: [() => tree.move('/full', '/full/inner', job), () => tree.remove('/', job), () => tree.stat('full', job)],
  }
  for (const [code, calls] of Object.entries(refused))
    for (const call of calls) await expect(call(), `${call}`).rejects.toMatchObject({ code })
  await expect(write(`/${'n'.repeat(5000)}`, 'x')).rejects.toThrow('is longer than')
  await expect(write('/a\0b', 'x')).rejects.toThrow('cannot be the name')
  expect(`${tree.root}`).toBe(before)
})

test('a move between folders of one name moves, and an append to a small added file keeps its start', async () => {
  const { tree, write, read, names } = await newTree({ Import: { UnixFSRawLeaves: true } })
  await write('/a/x/f', 'start')
  await tree.chmod('/a/x/f', 0o600, job)
  await write('/a/x/f', ', end', { offset: 'end' })
  await tree.mkdir('/b/x', making)
  await tree.move('/a/x/f', '/b/x/f', job)
  expect([await names('/a/x'), String(await read('/b/x/f'))]).toEqual([[], 'start, end'])
})

test('a write that stalls holds up only its own file, and one that is cut off leaves the old content', async () => {
  const { tree, write, read } = await newTree()
  await write('/d/slow', 'old')
  const [begun, cutOff] = [Promise.withResolvers<void>(), Promise.withResolvers<never>()]
  async function* stalling() {
    yield seededBytes('slow', 600 * KiB)
    begun.resolve()
    await cutOff.promise
  }
  const stalled = tree.write('/d/slow', stalling(), { ...job, truncate: true })
  await begun.promise
  const leaving = new AbortController()
  const impatient = write('/d/slow', 'never', { signal: leaving.signal })
  const patient = write('/d/slow', '!', { offset: 'end' })
  await write('/d/quick', 'quick')
  expect(String(await read('/d/slow'))).toBe('old')
  leaving.abort(new Error('left'))
  await expect(impatient).rejects.toThrow('left')
  cutOff.reject(new Error('cut off'))
  await expect(stalled).rejects.toThrow('cut off')
  await patient
  expect(String(await read('/d/slow'))).toBe('old!')
})

test('a kill loses no change that was answered, though its folders were only in the journal', async () => {
  const { tree, repo, write } = await newTree({ Import: { UnixFSDirectoryMaxLinks: 4 } })
  await write('/kept/first', 'stored')
  await tree.flush()
  stopTheClock()
  await Promise.all(Array.from({ length: 6 }, (_, n) => write(`/kept/${n}`, `file ${n}`)))
  await tree.copy('/kept', '/copy', job)
  await tree.move('/kept/3', '/copy/moved', job)
  expect(await repo.blocks.size(tree.root)).toBeUndefined()

  const after = await treeAt(await copyOfRepo(repo.path))
  expect([`${after.tree.root}`, after.repo.doubt.warning]).toEqual([`${tree.root}`, undefined])
  await collect(after.repo.gc())
  expect(String(await after.read('/copy/moved'))).toBe('file 3')
  expect([(await after.names('/kept')).length, (await after.names('/copy')).length]).toEqual([6, 8])
})

test('a CID that is handed on can be read, however quickly the tree changes', async () => {
  const { tree, repo } = await newTree()
  let isOver = false
  const changing = (async () => {
    for (let n = 0; !isOver; n++) await tree.mkdir(`/${n}`, job)
  })()
  for (let look = 0; look < 10; look++)
    expect(await repo.blocks.size((await tree.stat('/', { ...job, stored: true })).cid)).toBeDefined()
  isOver = true
  await changing
})

test('changes that are never flushed are stored before they pile up, and when the node stops', async () => {
  const { node, tree, repo } = await newTree()
  stopTheClock()
  const count = treeDefaults.unsavedChanges + 5
  for (let n = 0; n < count; n++) await tree.mkdir(`/${n}`, { ...job, flush: false })
  expect(await (await treeAt(await copyOfRepo(repo.path))).names('/')).toHaveLength(treeDefaults.unsavedChanges)
  await node.stop()
  expect(await (await treeAt(repo.path)).names('/')).toHaveLength(count)
})

test('when the disk fails, answered changes stay, and the loss of unflushed ones is reported once', async () => {
  const { tree, repo, write, names } = await newTree()
  stopTheClock()
  await write('/answered', 'x')
  await tree.mkdir('/unflushed', { ...job, flush: false })
  vi.spyOn(repo.tree, 'save').mockRejectedValueOnce(new Error('the disk failed'))
  await expect(tree.remove('/answered', job)).rejects.toThrow('the disk failed')
  expect(await names('/')).toEqual(['answered'])
  await expect(tree.flush()).rejects.toThrow('not flushed have been lost: the disk failed')
  await tree.flush()
  expect(`${repo.tree.root}`).toBe(`${tree.root}`)
})

test('collection beside changes of every kind removes nothing of the tree, and all of its past', async () => {
  const { tree, repo, write, read } = await newTree({
    Import: { UnixFSChunker: 'size-100', UnixFSDirectoryMaxLinks: 5 },
  })
  let isOver = false
  const collecting = [0, 1].map(async () => {
    while (!isOver) await collect(repo.gc())
  })
  const workers = ['a', 'b', 'c'].map(async (name) => {
    for (let n = 0; n < 8; n++) {
      await write(`/${name}/log`, seededBytes(`${name}${n}`, 150), { offset: 'end', flush: name !== 'c' })
      await tree.copy(`/${name}/log`, `/${name}/new`, job)
      await tree.move(`/${name}/new`, `/${name}/${n}`, job)
      if (n % 2 === 1) await tree.remove(`/${name}/${n - 1}`, job)
    }
  })
  await Promise.all(workers).finally(() => {
    isOver = true
  })
  await Promise.all(collecting)
  await collect(repo.gc())
  for (const name of ['a', 'b', 'c'])
    expect(await read(`/${name}/7`)).toEqual(
      Buffer.concat(Array.from({ length: 8 }, (_, n) => seededBytes(`${name}${n}`, 150))),
    )
  expect(await collect(repo.keys('all'))).toHaveLength((await collect(repo.reach([tree.root]))).length)
})

test('eviction and block rm leave the tree alone, and a full repo can be emptied through it', async () => {
  const { tree, repo, write, read, cidOf } = await newTree({ Datastore: { StorageMax: '1MiB' } })
  const content = seededBytes('kept', 300 * KiB)
  await write('/d/kept', content)
  await cache(repo, leaves('cache', 12, 100 * KiB))
  expect((await read('/d/kept')).equals(content)).toBe(true)
  const [{ refusal }] = await collect(repo.remove([await cidOf('/d/kept')]))
  expect(refusal).toEqual({ reason: expect.stringContaining('in the file tree') })

  const fill = async () => {
    for (let n = 0, size = 256; size > 0; n++)
      await write(`/d/${n}`, seededBytes(`${n}`, size * KiB - 50)).catch((error) => {
        expect(error.kind).toBe('no-space')
        size >>= 2
      })
  }
  await fill()
  await tree.flush()
  await expect(write('/d/more', content.toReversed())).rejects.toThrow('the file tree and running jobs take it all')
  const scans = vi.spyOn(repo.store, 'entries')
  for (const n of [1, 2, 3]) await expect(write(`/d/more${n}`, content.toReversed())).rejects.toThrow('quota')
  expect(scans.mock.calls.length).toBeLessThanOrEqual(1)
  await tree.remove('/d/kept', job)
  await write('/d/more', seededBytes('more', 200 * KiB))
})

test('a folder block that went bad stops collection, which would otherwise take all below it', async () => {
  const { tree, repo, write, cidOf } = await newTree()
  await write('/d/file', 'precious')
  await tree.flush()
  const [folder, file] = [await cidOf('/d'), await cidOf('/d/file')]
  const key = keyOf(folder.multihash)
  writeFileSync(join(repo.path, 'blocks', key.slice(-3, -1), `${key}.data`), 'rot')
  await expect(collect(repo.gc())).rejects.toThrow(/nothing was removed, as the file tree .* is damaged/)
  expect(await repo.blocks.get(file)).toBeDefined()
  await tree.remove('/d', job)
  await collect(repo.gc())
  expect(await repo.blocks.get(file)).toBeUndefined()
})

test.each(['lost', 'older'])('with a datastore that is %s, the tree comes back and the owner is told', async (harm) => {
  const first = await treeAt(await newRepoPath())
  const { path } = first.repo
  await first.write('/old', 'old')
  await first.node.stop()
  const backup = await copyOfRepo(path)
  const second = await treeAt(path)
  await second.write('/new', 'new')
  await second.node.stop()
  rmSync(join(path, 'datastore'), { recursive: true })
  if (harm === 'older') cpSync(join(backup, 'datastore'), join(path, 'datastore'), { recursive: true })

  const { repo, read } = await treeAt(path)
  expect(repo.doubt.warning).toContain(`the file tree was restored to ${second.tree.root}`)
  await expect(collect(repo.gc())).rejects.toThrow('in doubt')
  await repo.settleDoubt()
  await collect(repo.gc())
  expect(`${await read('/old')} ${await read('/new')}`).toBe('old new')
})
