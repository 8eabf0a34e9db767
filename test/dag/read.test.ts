import * as dagJson from '@ipld/dag-json'
import { extract } from 'tar-stream'
import { describe, expect, test } from 'vitest'
import { Link } from '../../src/dag/links.ts'
import { measurePresent } from '../../src/dag/present.ts'
import { resolvePath } from '../../src/dag/resolve.ts'
import { Traversal } from '../../src/dag/traverse.ts'
import { unixfsTypes } from '../../src/dag/unixfs/data.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { readTar } from '../../src/dag/unixfs/tar.ts'
import { packTar } from '../../src/dag/unixfs/tar-pack.ts'
import { walkDag } from '../../src/dag/walk.ts'
import { collect, collectBytes, seededBytes } from '../support/bytes.ts'
import { file, MemoryBlocks } from './support/blocks.ts'

describe('a file', () => {
  test('is read without copying its leaves', async () => {
    const blocks = new MemoryBlocks()
    const cid = await blocks.add([file('f', seededBytes('f', 600_000))])
    const buffers = new Set([...blocks.stored.values()].map((bytes) => bytes.buffer))
    const chunks = await collect(readFile(blocks, await blocks.entry(cid)))
    expect(chunks.map((chunk) => buffers.has(chunk.buffer))).toEqual([true, true, true])
  })

  test('gives a range from only the blocks that hold it', async () => {
    const blocks = new MemoryBlocks()
    const content = seededBytes('f', 1000)
    const entry = await blocks.entry(
      await blocks.add([file('f', content)], { chunker: 'size-10', 'max-file-links': 10 }),
    )
    blocks.reads = []
    expect(await collectBytes(readFile(blocks, entry, { offset: 195, length: 15 }))).toEqual(content.subarray(195, 210))
    expect(blocks.reads).toHaveLength(4)
  })

  test('may hold content beside its links', async () => {
    const blocks = new MemoryBlocks()
    const cid = blocks.unixfs({ type: unixfsTypes.file, data: Buffer.from('ab'), blockSizes: [2] }, [
      { Hash: blocks.raw('cd') },
    ])
    expect(`${await collectBytes(readFile(blocks, await blocks.entry(cid), { offset: 1 }))}`).toBe('bcd')
  })
})

describe('a tar', () => {
  async function membersOf(bytes: Uint8Array) {
    const archive = extract()
    archive.end(bytes)
    const members = []
    for await (const member of archive) members.push({ ...member.header, content: `${await collectBytes(member)}` })
    return members
  }

  test('holds long and foreign names, symlinks, modes and times', async () => {
    const blocks = new MemoryBlocks()
    const name = `${'ü'.repeat(80)}\n"#%`
    const root = await blocks.add(
      [
        { ...file(`r/${name}`, 'text'), mode: 0o4750, mtime: { secs: 1_600_000_000n } },
        { type: 'directory', path: 'r/empty' },
        { type: 'symlink', path: 'r/link', target: name },
        file('r/nothing', ''),
      ],
      { 'preserve-mode': true, 'preserve-mtime': true },
    )
    expect(await membersOf(await collectBytes(readTar(blocks, await blocks.entry(root), 'top')))).toMatchObject([
      { name: 'top', type: 'directory', mode: 0o755 },
      { name: 'top/empty', type: 'directory' },
      { name: 'top/link', type: 'symlink', linkname: name },
      { name: 'top/nothing', type: 'file', mode: 0o644, content: '' },
      { name: `top/${name}`, mode: 0o4750, mtime: new Date(1_600_000_000_000), content: 'text' },
    ])
  })

  test('states a size over 8 GiB and a time before 1970', async () => {
    const archive = extract()
    const member = { path: 'f', type: 'file', size: 2 ** 40, mode: 0o644, mtime: { secs: -2n, nsecs: 5e8 } }
    archive.write((await packTar([[member]] as any).next()).value)
    const { value } = await archive[Symbol.asyncIterator]().next()
    expect(value.header).toMatchObject({ size: 2 ** 40, pax: { mtime: '-1.500000000' } })
  })
})

describe('a path', () => {
  const blocks = new MemoryBlocks()
  const leaf = blocks.raw('leaf')
  const folder = blocks.folder({ Links: leaf })
  const json = blocks.block(dagJson.code, dagJson.encode({ list: [0, { folder }] }))
  const root = blocks.cbor({ a: { json, empty: null } })
  const resolve = (path: string, namespace: 'ipfs' | 'ipld' = 'ipfs') =>
    resolvePath(blocks, { namespace, root, segments: path.split('/') })

  test('leads through every codec', async () => {
    expect(await resolve('a/json/list/1/folder/Links')).toEqual({
      cid: leaf,
      remainder: [],
      roots: [root, json, folder, leaf],
    })
    expect((await resolve('a/json/list/1/folder/Links/0/Hash', 'ipld')).cid).toEqual(leaf)
  })

  test('may end inside a block', async () => {
    expect(await resolve('a/json/list/0')).toMatchObject({ cid: json, remainder: ['list', '0'] })
    expect(await resolve('a/empty')).toMatchObject({ cid: root, remainder: ['a', 'empty'] })
  })

  test.each(['constructor', 'a/__proto__', 'a/json/list/length', 'a/empty/x', 'a/json/list/1/folder/Links/0'])(
    'does not lead to %s',
    (path) => expect(resolve(path)).rejects.toMatchObject({ kind: 'not-found' }),
  )
})

describe('a walk', () => {
  function diamond() {
    const blocks = new MemoryBlocks()
    const leaf = blocks.raw('leaf')
    const [left, right] = [blocks.folder({ leaf }), blocks.cbor([leaf])]
    return { blocks, leaf, left, right, root: blocks.cbor({ 10: right, 9: left }) }
  }

  test('reads and visits each block once', async () => {
    const { blocks, root } = diamond()
    const visited: string[] = []
    await walkDag(blocks, root, { visit: (cid) => void visited.push(`${cid}`) })
    expect(visited.sort()).toEqual([...blocks.stored.keys()].sort())
    expect(blocks.reads.sort()).toEqual(visited)
  })

  test('ends at a missing block, or reports it and goes on', async () => {
    const { blocks, root, left, leaf } = diamond()
    blocks.stored.delete(`${left}`)
    await expect(walkDag(blocks, root)).rejects.toThrow(`could not find ${left}`)
    const missing: string[] = []
    blocks.reads = []
    await walkDag(blocks, root, { onError: (cid) => missing.push(`${cid}`) })
    expect(missing).toEqual([`${left}`])
    expect(blocks.reads).toContain(`${leaf}`)
  })

  test('asks for nothing more once aborted', async () => {
    const { blocks, root } = diamond()
    const stop = new AbortController()
    await expect(
      walkDag(blocks, root, { signal: stop.signal, visit: () => stop.abort(new Error('left')) }),
    ).rejects.toThrow('left')
    expect(blocks.reads).toHaveLength(1)
  })

  test.each([true, false])('in order goes depth first, unique: %s', async (unique) => {
    const { blocks, root, left, right, leaf } = diamond()
    const traversal = new Traversal(blocks, { unique })
    const visits = await collect(traversal.read([traversal.step(new Link(root))]))
    expect(visits.map(({ cid }) => `${cid}`)).toEqual([root, left, leaf, right, ...(unique ? [] : [leaf])].map(String))
  })

  test('to a depth goes below a block that it meets again higher up', async () => {
    const { blocks, left, leaf } = diamond()
    const deep = blocks.cbor([left])
    const root = blocks.cbor([deep, left])
    const traversal = new Traversal(blocks, { unique: true, maxDepth: 2 })
    const visits = await collect(traversal.read([traversal.step(new Link(root))]))
    expect(visits.map(({ cid }) => `${cid}`)).toEqual([root, deep, left, leaf].map(String))
  })

  test('measures what is present, counting a block once for each way to it', async () => {
    const { blocks, root, leaf } = diamond()
    const bytes = [...blocks.stored.values()].reduce((sum, block) => sum + block.length, 0)
    expect(await measurePresent(blocks, root)).toEqual({ bytes: bytes + 4, isWhole: true })
    blocks.stored.delete(`${leaf}`)
    expect(await measurePresent(blocks, root)).toEqual({ bytes: bytes - 4, isWhole: false })
  })
})
