import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { seededBytes } from '../support/bytes.ts'
import { startRangeServer } from '../support/range-server.ts'
import { type Pair, startPair } from './support/compare.ts'
import { type Part, upload } from './support/upload.ts'

let pair: Pair
beforeAll(async () => {
  pair = await startPair({ 'Routing.Type': 'none', 'Experimental.UrlstoreEnabled': true })
})
afterAll(() => pair?.stop())

test("a URL gets Kubo's name, CID and references, from either command line", async () => {
  const site = await startRangeServer(seededBytes('site', 600 * KiB))
  onTestFinished(site.stop)
  const url = `http://${site.host}/folder/a%20file`
  await pair.sameOutput(['add', '-w', url, `http://${site.host}`])
  const cid = await pair.sameOutput(['add', '-Q', '--nocopy', url], { cli: 'kubo' })
  expect((await pair.same('filestore/verify', {}, { anyOrder: true })).body).toHaveLength(3)
  expect((await pair.same('cat', { arg: cid })).body).toHaveLength(600 * KiB)
})

const file = (path: string): Part => ({ path, content: path })

test('--to-files makes the same tree', async () => {
  await pair.same('files/mkdir', { arg: '/made' })
  for (const [path, parts, pin] of [
    ['/', [file('one'), file('folder/two')], true],
    ['', [file('three')], true],
    ['/made/', [file('four')], false],
    ['/made/renamed', [file('five')], false],
  ] as [string, Part[], boolean][]) {
    expect((await pair.same('add', { 'to-files': path, pin }, upload(parts))).status).toBe(200)
  }
  await pair.same('files/stat', { arg: '/' })
  await pair.barter.values('repo/gc')
  expect((await pair.same('files/read', { arg: '/made/renamed' })).body).toBe('five')
})

test.each<[object, Part[]]>([
  [{ 'to-files': 'relative' }, [file('a')]],
  [{ 'to-files': '/none/' }, [file('a')]],
  [{ 'to-files': '/none/a' }, [file('a')]],
  [{ 'to-files': '/one/' }, [file('a')]],
  [{ 'to-files': '/one' }, [file('a')]],
  [{ 'to-files': '/' }, [file('one')]],
  [{ 'to-files': '/' }, [{ content: 'unnamed' }]],
  [{ 'to-files': '/single' }, [file('a'), file('b')]],
  [{ 'to-files': '/', 'only-hash': true }, [file('a')]],
  [{ 'to-files': '/', 'wrap-with-directory': true }, [file('a')]],
])("%j is refused in Kubo's words", async (query, parts) => {
  // Silent, since Kubo would report the file first and then fail in a trailer.
  expect((await pair.same('add', { ...query, silent: true }, upload(parts))).status).toBe(500)
})
