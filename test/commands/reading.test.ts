import { expect, onTestFinished, test } from 'vitest'
import { MAX_ROOTS_PER_READ } from '../../src/defaults/repo.ts'
import { cache, leaf, leaves, newRepo } from '../repo/support.ts'
import { collect } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'

const awaited = 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'

test('collection leaves the paths that a running read has yet to reach', async () => {
  const daemon = await startDaemon()
  onTestFinished(() => daemon.stop())
  const later = await daemon.add(', again', { pin: false })
  await daemon.add('garbage', { pin: false })
  const reply = daemon.rpc('cat', { arg: [awaited, later] })
  await expect.poll(() => daemon.node.requireNetwork().exchange.wantlist(), { timeout: 30_000 }).toHaveLength(1)

  expect(await daemon.values('repo/gc')).toHaveLength(1)
  await daemon.add('hello world', { 'cid-version': 1 })
  expect(await (await reply).text()).toBe('hello world, again')
})

test('a read with a long list of paths still keeps the first, which it asks for', async () => {
  const repo = await newRepo()
  const [first, garbage] = [leaf('first'), leaf('garbage')]
  await cache(repo, [first, garbage])
  repo.lease(leaves('later', MAX_ROOTS_PER_READ).map(({ cid }) => cid)).need(first.cid)
  expect((await collect(repo.gc())).map(String)).toEqual([String(garbage.cid)])
})
