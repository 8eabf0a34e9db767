import { once } from 'node:events'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { createNode } from '../../src/index.ts'
import { collectBytes, seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

const ABSENT = 'bafkreiacndfy443ter6qr2tmbbdhadvxxheowwf75s6zehscklu6ezxmta'

async function start(repoPath?: string) {
  const node = await createNode({ repoPath: repoPath ?? join(await tempFolder(), 'repo'), profiles: ['test'] })
  onTestFinished(() => node.stop())
  return node
}

async function pair() {
  const [seeder, fetcher] = [await start(), await start()]
  await fetcher.connect(`${seeder.libp2p.getMultiaddrs()[0]}`)
  return { seeder, fetcher }
}

test("gives Kubo's CIDs, and keeps identity and content over a restart", async () => {
  const repoPath = await tempFolder()
  const first = await start(repoPath)
  const cid = await first.add('hello world')
  expect(`${cid}`).toBe('Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD')
  expect(`${await first.add('hello world', { cidVersion: 1 })}`).toBe(
    'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e',
  )
  expect(`${await first.addFolder([])}`).toBe('QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn')
  await first.stop()

  const second = await start(repoPath)
  expect(second.libp2p.peerId).toEqual(first.libp2p.peerId)
  expect(`${await collectBytes(second.cat(cid, { offset: 6, length: 3 }))}`).toBe('wor')
})

test('a pinned DAG stays readable when its seeder has gone', async () => {
  const { seeder, fetcher } = await pair()
  const content = seededBytes('pinned', 900_000)
  const root = await seeder.addFolder([{ path: 'a/b', content }])
  expect(await fetcher.pin(`/ipfs/${root}`)).toEqual(root)
  await seeder.stop()
  expect((await collectBytes(fetcher.cat(`${root}/a/b`))).equals(content)).toBe(true)
})

test('a waiting read ends when the content is added here', async () => {
  const node = await start()
  const reading = collectBytes(node.cat('Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD'))
  await node.add('hello world')
  expect(`${await reading}`).toBe('hello world')
})

test('a read that times out names the block and the peers asked', async () => {
  const { fetcher } = await pair()
  const reading = collectBytes(fetcher.cat(ABSENT, { signal: AbortSignal.timeout(2000) }))
  await expect(reading).rejects.toThrow(new RegExp(`${ABSENT}.*1 peer`))
})

test('stopping ends a waiting read', async () => {
  const node = await start()
  const ended = expect(collectBytes(node.cat(ABSENT))).rejects.toThrow(/stopping/)
  await node.stop()
  await ended
})

test('an abort ends an add whose content has stalled', async () => {
  const node = await start()
  const caller = new AbortController()
  async function* stalling() {
    yield Buffer.from('the start')
    caller.abort(new Error('enough'))
    await new Promise(() => {})
  }
  await expect(node.add(stalling(), { signal: caller.signal })).rejects.toThrow('enough')
})

test('refuses a folder, a bad CID and a bad range by name', async () => {
  const node = await start()
  await expect(collectBytes(node.cat(await node.addFolder([])))).rejects.toThrow('is a directory, not a file')
  await expect(collectBytes(node.cat('Qmnope'))).rejects.toThrow('Qmnope')
  await expect(collectBytes(node.cat(ABSENT, { offset: -1 }))).rejects.toThrow('offset must be a whole number')
})

test('a program handles a protocol of its own', async () => {
  const { seeder, fetcher } = await pair()
  await seeder.libp2p.handle('/greeting/1.0.0', (stream) => void stream.send(Buffer.from('hi')))
  const stream = await fetcher.libp2p.dialProtocol(seeder.libp2p.peerId, '/greeting/1.0.0')
  const [{ data }] = await once(stream, 'message')
  expect(Buffer.from(data.subarray()).toString()).toBe('hi')
})
