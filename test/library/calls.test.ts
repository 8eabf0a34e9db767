import { existsSync } from 'node:fs'
import { readdir, readFile, readlink, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { CarReader } from '@ipld/car'
import * as dagCbor from '@ipld/dag-cbor'
import { create } from 'kubo-rpc-client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { BarterError, createNode, type Progress } from '../../src/index.ts'
import { patiently } from '../names/support.ts'
import { collectBytes, seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { ABSENT, sharedPair, stalling } from './support.ts'

const pair = sharedPair({ Pubsub: { Enabled: true } })
const all = Array.fromAsync
const failure = (kind: string, message = '') => ({
  name: 'BarterError',
  kind,
  message: expect.stringContaining(message),
})

function listener() {
  const events: Progress[] = []
  return { events, onProgress: (event: Progress) => void events.push(event) }
}

describe('files and folders', () => {
  const big = seededBytes('big', 600_000)
  const mtime = new Date('2020-02-03T04:05:06.007Z')
  const items = [
    { path: 'a/big', content: big },
    { path: 'empty', type: 'directory' },
    { path: 'link', type: 'symlink', target: 'a/big' },
    { path: 'run', content: '#!', mode: 0o100750, mtime },
  ] as const
  const kept = { preserveMode: true, preserveMtime: true }

  test('a folder is hashed without storing, then listed, measured and saved from a peer', async () => {
    const { near, far } = pair
    const hashed = await far.addFolder(items, { ...kept, onlyHash: true })
    expect(await far.block.has(hashed)).toBe(false)
    const adding = listener()
    const root = await far.addFolder(items, { ...kept, ...adding })
    expect([`${root}`, adding.events.at(-1)]).toEqual([`${hashed}`, { bytes: 600_002, path: 'run' }])

    expect(await all(near.ls(root, { details: false }))).toEqual(
      ['a', 'empty', 'link', 'run'].map((name) => ({ name, cid: expect.anything() })),
    )
    await expect(near.stat(`${root}/run`, { offline: true })).rejects.toMatchObject(failure('not-found'))
    expect(await all(near.ls(root))).toMatchObject([
      { name: 'a', type: 'directory', size: 0 },
      { name: 'empty', type: 'directory' },
      { name: 'link', type: 'symlink', target: 'a/big' },
      { name: 'run', type: 'file', size: 2, mode: 0o750, mtime },
    ])
    expect(await near.stat(`${root}/a/big`)).toMatchObject({ type: 'file', size: 600_000 })
    await expect(all(near.ls(`${root}/run`))).rejects.toThrow('is a file, not a directory')

    const [target, saving] = [join(await tempFolder(), 'out'), listener()]
    await near.save(root, target, saving)
    expect(await readdir(target)).toEqual(['a', 'empty', 'link', 'run'])
    expect((await readFile(join(target, 'a/big'))).equals(big)).toBe(true)
    expect(await readlink(join(target, 'link'))).toBe('a/big')
    expect(await stat(join(target, 'run'))).toMatchObject({ mode: 0o100750, mtime })
    const totalBytes = (await near.stat(root)).cumulativeSize
    expect(saving.events.at(-1)).toEqual({ bytes: 600_002, totalBytes, path: 'run' })
  })

  test('a save that is called off leaves no part of a file, and a hostile name is not written', async () => {
    const { near } = pair
    const [folder, caller] = [await tempFolder(), new AbortController()]
    const file = await near.add(big)
    const options = { signal: caller.signal, onProgress: () => caller.abort(new Error('enough')) }
    await expect(near.save(file, join(folder, 'file'), options)).rejects.toThrow('enough')
    const hostile = { Data: Uint8Array.of(8, 1), Links: [{ Name: '../file', Hash: file }] }
    await expect(near.save(await near.dag.put(hostile, { codec: 'dag-pb' }), join(folder, 'in'))).rejects.toThrow(
      'name',
    )
    expect((await readdir(folder)).filter((name) => name !== 'in')).toEqual([])
  })

  test('the file tree', async () => {
    const { near, far } = pair
    const { files } = near
    await expect(files.write('/d/f', 'x')).rejects.toMatchObject({ kind: 'not-found', code: 'ENOENT' })
    await files.write('/d/f', 'a longer text', { parents: true })
    await files.write('/d/f', 'hello')
    await files.write('/d/f', [Buffer.from(' world')], { offset: 'end' })
    await files.write('/d/f', 'J', { offset: 0, flush: false })
    expect(await text(files.read('/d/f', { length: 7 }))).toBe('Jello w')
    const { content, signal } = stalling()
    await expect(files.write('/d/f', content, { signal })).rejects.toThrow('enough')

    await files.mkdir('/d/e')
    await files.cp(await far.add('from afar'), '/d/e/far')
    await files.cp('/d/e/far', '/d/copy')
    await expect(files.cp('/d/f', '/d/copy')).rejects.toMatchObject({ code: 'EEXIST' })
    await files.mv('/d/copy', '/d/moved')
    await files.chmod('/d/moved', 0o600)
    await files.touch('/d/moved', { mtime })
    await expect(files.rm('/d/e')).rejects.toMatchObject({ code: 'EISDIR' })
    await files.rm('/d/e', { recursive: true })
    expect(await all(files.ls('/d'))).toMatchObject([
      { name: 'f', size: 11 },
      { name: 'moved', size: 9, mode: 0o600, mtime },
    ])
    const root = await files.flush()
    await near.gc()
    expect(await text(far.cat(`${root}/d/f`))).toBe('Jello world')
  })

  test('what JavaScript hands over in error is refused by name', async () => {
    const near = pair.near as any
    const calls = {
      'content must be': () => near.add([1, 2]),
      'must have a path': () => near.addFolder([{ content: '' }]),
      'has no content': () => near.addFolder([{ path: 'a' }]),
      'valid Date': () => near.files.touch('/', { mtime: 5 }),
      'offset must be': () => near.files.write('/f', '', { offset: 0.5 }),
      'ttlMs must be': () => near.name.publish(ABSENT, { ttlMs: '5m' }),
      'string or a Uint8Array': () => near.block.put({}),
      'cannot write this as dag-cbor': () => near.dag.put({ a: undefined }),
      'is larger than 2': () => near.block.put(new Uint8Array(2 ** 21 + 1)),
      'nested deeper': () => near.dag.put(JSON.parse(`${'['.repeat(2000)}${']'.repeat(2000)}`)),
      'invalid CAR': () => near.dag.import(Buffer.from('no car')),
      'failed to parse multiaddr': () => near.connect('localhost'),
    }
    for (const [message, call] of Object.entries(calls)) {
      const error = await call().catch((thrown: unknown) => thrown)
      expect([error instanceof BarterError, error.message]).toEqual([true, expect.stringContaining(message)])
    }
  })
})

describe('blocks and graphs', () => {
  test('a block is kept apart from the memory of its caller, and goes only if nothing needs it', async () => {
    const { block } = pair.near
    const bytes = Buffer.from('hello world')
    const cid = await block.put(bytes, { pin: true })
    expect(`${cid}`).toBe('bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e')
    for (const mine of [bytes, await block.get(cid)]) mine.fill(0)
    expect(Buffer.from(await block.get(cid)).toString()).toBe('hello world')
    await expect(block.rm(cid)).rejects.toMatchObject(failure('busy'))
    await pair.near.unpin(cid)
    expect([await block.rm(cid), await block.rm(cid), await block.has(cid)]).toEqual([true, false, false])
  })

  test('a graph is read by path, walked, pinned, and moved as a CAR', async () => {
    const { near, far } = pair
    const leaf = await far.dag.put({ words: ['a', 'b'], big: 2n ** 60n }, { codec: 'dag-json' })
    const middle = await far.dag.put({ leaf })
    const root = await far.dag.put({ a: middle, b: leaf })
    expect(dagCbor.decode(await near.block.get(middle))).toEqual({ leaf })
    expect(await near.dag.get(`${root}/a/leaf/words/1`)).toBe('b')
    expect(await near.dag.get(await near.resolve(`${root}/b`))).toEqual({ words: ['a', 'b'], big: 2n ** 60n })
    const walked = async (options = {}) => all(near.dag.walk(root, options), ({ cid, depth }) => `${depth} ${cid}`)
    expect(await walked()).toEqual([`0 ${root}`, `1 ${middle}`, `2 ${leaf}`])
    expect(await walked({ unique: false })).toEqual([`0 ${root}`, `1 ${middle}`, `2 ${leaf}`, `1 ${leaf}`])
    expect(await walked({ maxDepth: 1 })).toEqual([`0 ${root}`, `1 ${middle}`, `1 ${leaf}`])

    const car = await collectBytes(far.dag.export(root))
    expect(await all((await CarReader.fromBytes(car)).cids(), String)).toEqual([root, middle, leaf].map(String))
    expect(await near.gc()).toBeGreaterThanOrEqual(3)
    const partial = car.subarray(0, car.lastIndexOf(leaf.bytes) - 1)
    await expect(near.dag.import(partial)).rejects.toThrow(`cannot pin ${root}`)
    expect(await near.dag.import(car)).toEqual([root])
    const pinning = listener()
    await near.pin(middle, { name: 'middle', recursive: false, ...pinning })
    expect(pinning.events).toMatchObject([{ bytes: (await near.block.get(middle)).length }])
    expect(await all(near.pins())).toEqual(
      expect.arrayContaining([
        { cid: root, type: 'recursive' },
        { cid: middle, type: 'direct', name: 'middle' },
      ]),
    )
  })

  test('a listener that throws fails its call, and a stalled CAR is called off', async () => {
    const { near, far } = pair
    const onProgress = () => {
      throw new Error('from the listener')
    }
    const cid = await far.add(seededBytes('listened', 300_000))
    await expect(near.pin(cid, { onProgress })).rejects.toThrow('from the listener')
    await expect(near.add('text', { onProgress })).rejects.toThrow('from the listener')
    expect(await all(near.pins(), (pin) => `${pin.cid}`)).not.toContain(`${cid}`)
    const { content, signal } = stalling()
    await expect(near.dag.import(content, { signal })).rejects.toThrow('enough')
  })

  test('a waiting call says why, and an abort frees the blocks of a loop that was never resumed', async () => {
    const { near } = pair
    const caller = new AbortController()
    const waiting = near.block.get(ABSENT, caller).catch((error) => error)
    const label = `block get ${ABSENT}`
    await expect
      .poll(() => near.transfers().find((transfer) => transfer.label === label), patiently)
      .toMatchObject({ state: 'waiting', reason: expect.stringContaining('1 peer') })
    const cid = await near.add('left open', { pin: false })
    await near.cat(cid, caller)[Symbol.asyncIterator]().next()
    await expect(near.block.rm(cid)).rejects.toMatchObject(failure('busy'))
    caller.abort()
    expect(await waiting).toBeInstanceOf(Error)
    await expect.poll(() => near.block.rm(cid), patiently).toBe(true)
  })
})

describe('names and messages', () => {
  test('a key signs, and its roots resolve and are followed at a peer', async () => {
    const { near, far } = pair
    const { name } = await far.key.gen('site')
    const signature = await far.key.sign('mine', { key: 'site' })
    const verdicts = ['mine', 'yours'].map((data) => near.key.verify(data, signature, { key: name }))
    expect(await Promise.all(verdicts)).toEqual([true, false])

    const [main, photos] = [await far.add('main'), await far.add('photos')]
    await far.name.publish(main, { key: 'site' })
    const path = `/ipns/${name}:photos`
    expect(await far.name.publish(photos, { key: name, alt: 'photos' })).toEqual({
      name,
      path,
      sequence: 1n,
      servers: 1,
    })
    expect(await near.name.resolve(name)).toBe(`/ipfs/${main}`)
    expect(await near.name.alts(name)).toEqual(new Map([['photos', `/ipfs/${photos}`]]))
    await near.name.follow(`${name}:photos`)
    await expect.poll(() => near.name.following(), patiently).toEqual([{ path, pinned: photos }])
    await near.name.unfollow(path, { unpin: true })
    await far.name.removeAlt('photos', { key: 'site' })
    await expect(near.name.resolve(path, { nocache: true })).rejects.toMatchObject(failure('not-found', 'no root'))
    await far.key.rm('site')
    expect(await far.key.ls()).toMatchObject([{ label: 'self' }])
  })

  test('a subscription queues messages until it is read, and closing it ends the loop', async () => {
    const { near, far } = pair
    const subscription = await near.pubsub.subscribe('news')
    await expect.poll(() => far.pubsub.peers('news'), patiently).toEqual([`${near.libp2p.peerId}`])
    await far.pubsub.publish('news', 'extra')
    const heard: string[] = []
    const loop = (async () => {
      for await (const { from, data } of subscription) heard.push(`${from} ${Buffer.from(data)}`)
    })()
    await vi.waitUntil(() => heard.length > 0, patiently)
    await subscription.close()
    await loop
    expect([heard, await near.pubsub.ls()]).toEqual([[`${far.libp2p.peerId} extra`], []])
  })

  test('pointers and mail', async () => {
    const { near, far } = pair
    const [nearId, farId] = [`${near.libp2p.peerId}`, `${far.libp2p.peerId}`]
    const { id } = await far.pointer.publish({ topic: 'teapots' }, ABSENT, { purpose: 'offer' })
    expect(await all(near.pointer.find({ topic: 'teapots' }))).toMatchObject([
      { provider: farId, path: `/ipfs/${ABSENT}`, purpose: 'offer' },
    ])
    expect(await all(near.pointer.find({ peer: near.libp2p.peerId as any }))).toEqual([])
    await expect(all(near.pointer.find(nearId as any))).rejects.toMatchObject(failure('bad-input', '{ peer }'))
    await far.pointer.rm(id)
    expect(await far.pointer.ls()).toEqual([])

    await far.mail.cancel((await far.mail.send(nearId, 'withdrawn')).id)
    const sent = await far.mail.send(nearId, 'hello')
    expect(await all(near.mail.fetch())).toMatchObject([{ id: sent.id, from: farId, size: 5 }])
    expect(Buffer.from(await near.mail.read(sent.id)).toString()).toBe('hello')
    await expect.poll(() => far.mail.sent(), patiently).toMatchObject([{ state: 'cancelled' }, { state: 'delivered' }])
    await near.mail.rm(sent.id)
    expect(await near.mail.ls()).toEqual([])
  })
})

test('a node from a seed serves the API and the gateway until its shutdown, and then refuses every call', async () => {
  const [repoPath, seed] = [await tempFolder(), `${'abandon '.repeat(11)}about`]
  const node = await createNode({ repoPath, profiles: ['test'], seed })
  onTestFinished(() => node.stop())
  expect(`${node.libp2p.peerId}`).toBe('12D3KooWAW6yfKxo3m7kdZyeWn6uHKmTbz5Bsc6C3VZD6xceyUSc')
  await expect(node.pubsub.ls()).rejects.toThrow('Pubsub.Enabled')

  const alone = await node.serve({ api: false })
  expect([alone.api, existsSync(join(repoPath, 'api'))]).toEqual([[], false])
  await expect(node.serve()).rejects.toMatchObject(failure('busy'))
  await alone.stop()
  await expect(fetch(alone.gateway[0]!.url!)).rejects.toThrow()

  const { api, gateway } = await node.serve()
  await alone.stop()
  const client = create({ url: api[0]!.url })
  const { cid } = await client.add('over HTTP')
  const { name, path } = await node.name.publish(`${cid}`, {
    alt: 'page',
    key: (await node.key.gen('site', { seed })).name,
  })
  const id = '12D3KooWKpx2v6hZXK4rhNyswUw1f3d3giN4YiMyhHfMxZmt2Zro'
  for (const asked of [path, path.replace(name, id)]) {
    expect(await (await fetch(gateway[0]!.url + asked)).text()).toBe('over HTTP')
  }
  await client.stop()
  await node.stopped
  expect(existsSync(join(repoPath, 'api'))).toBe(false)
  for (const call of [node.serve(), node.key.ls(), node.files.flush(), node.unpin(ABSENT), all(node.mail.fetch())]) {
    await expect(call).rejects.toThrow('the node is stopping')
  }
  await expect(createNode({ repoPath, seed: '00'.repeat(16) })).rejects.toThrow('another identity')
})
