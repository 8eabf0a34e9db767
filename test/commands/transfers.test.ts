import { afterAll, beforeAll, expect, test } from 'vitest'
import { describeProgress } from '../../src/common/text/transfer-record.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'

let seeder
let fetcher

beforeAll(async () => {
  ;[seeder, fetcher] = await Promise.all([startDaemon(), startDaemon()])
  await fetcher.connect(seeder.address)
})
afterAll(() => Promise.all([seeder?.stop(), fetcher?.stop()]))

test('a fetch is listed while it waits, with the reason, and after its end only with --all', async () => {
  const content = seededBytes('transfers', 2 ** 20)
  const cid = await seeder.add(content, { 'only-hash': true })
  const reading = fetcher.rpc('cat', { arg: cid }).then((response) => response.arrayBuffer())
  await expect
    .poll(() => fetcher.json('transfers'), { timeout: 60_000 })
    .toMatchObject({ Transfers: [{ State: 'waiting', Peers: [{ Peer: seeder.peerId, Blocks: 0 }] }] })
  expect(await fetcher.cli(['transfers'])).toMatch(new RegExp(`^waiting +cat .*${cid}\n.*\n +waiting for ${cid}: `))

  await seeder.add(content)
  await reading
  await expect.poll(() => fetcher.json('transfers'), { timeout: 60_000 }).toEqual({ Transfers: [] })
  expect(await fetcher.cli(['transfers', '--all'])).toMatch(
    new RegExp(`^done +cat .*\n +1 MiB in .*\n +${seeder.peerId} +1 MiB +5 blocks`),
  )
})

test.each([
  [{ Bytes: 2 ** 20, TotalBytes: 2 ** 22 }, '1 MiB of 4 MiB (25%), 1 KiB/s, 51m12s left'],
  [{ Bytes: 2 ** 20 }, '1 MiB, 1 KiB/s'],
  [{ Bytes: 1100, TotalBytes: 1024 }, '1 KiB of 1 KiB (100%), 1 KiB/s, 1s left'],
  [{ Bytes: 0, TotalBytes: 1024, BytesPerSecond: 0 }, '0 B of 1 KiB (0%) after 2s'],
])('progress %j reads as %s', (fields, text) => {
  expect(describeProgress({ State: 'fetching', BytesPerSecond: 1024, ElapsedMs: 2400, ...fields })).toBe(text)
})
