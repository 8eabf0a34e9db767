import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { Query } from '../../scripts/support/daemon.ts'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { PROFILES } from '../../src/config/profiles.ts'
import { seededBytes } from '../support/bytes.ts'
import { parseJsonLines } from '../support/daemon.ts'
import { type Pair, startPair } from './support/compare.ts'
import { type Part, upload } from './support/upload.ts'

const fileOf = (size: number): Part[] => [{ path: 'file', content: seededBytes('file', size) }]

const tree: Part[] = [
  { path: 'tree', attributes: 'mode=0750&mtime=1500000000' },
  { path: 'tree/empty', attributes: 'mode=0755&mtime=1500000001&mtime-nsecs=7' },
  { path: 'tree/holds-empty' },
  { path: 'tree/holds-empty/empty' },
  { path: 'tree/large', content: seededBytes('large', 600 * KiB), attributes: 'mode=0644&mtime=-5' },
  { path: 'tree/link', target: '../nowhere', attributes: 'mode=0777&mtime=1500000002' },
  { path: 'tree/nothing', content: '', attributes: 'mode=0600&mtime=1' },
  { path: 'tree/implied/deeper/small', content: 'small', attributes: 'mtime=1500000003&mtime-nsecs=999999999' },
  ...['a+b c', '100%25', '#1', `"it's"`, 'line\nbreak', 'back\\slash', '文件', '\uFF5E', '😀', '.hidden'].map(
    (name) => ({
      path: `tree/names/${name}`,
      content: name,
    }),
  ),
]

/** A folder whose names have this many bytes together. */
function folderOf(count: number, nameBytes: number): Part[] {
  const lengthOf = (index: number) => Math.floor(nameBytes / count) + (index < nameBytes % count ? 1 : 0)
  return Array.from({ length: count }, (_, index) => ({
    path: `f/${`${index}`.padEnd(lengthOf(index), '_')}`,
    content: 'x',
  }))
}

/** Starts both daemons for the tests of one suite. */
function pairWith(config: () => Promise<Record<string, unknown>> | Record<string, unknown>) {
  let pair: Pair
  beforeAll(async () => {
    pair = await startPair({ 'Routing.Type': 'none', ...(await config()) })
  })
  afterAll(() => pair?.stop())
  const agree = (query: Query, parts: Part[]) => pair.same('add', { 'only-hash': true, ...query }, upload(parts))
  return { agree, daemons: () => pair }
}

describe.each([
  // A link takes its name and a CID of 34 bytes; in the block of version 1, its name and 47 bytes, after 4 of data.
  { profile: 'unixfs-v0-2015', chunk: 256 * KiB, links: 174, fullNames: 256 * KiB - 600 * 34 },
  { profile: 'unixfs-v1-2025', chunk: MiB, links: 1024, fullNames: 256 * KiB - 600 * 46 - 4 },
])('add under $profile', ({ profile, chunk, links, fullNames }) => {
  const { agree, daemons } = pairWith(() => PROFILES[profile]!.changes(undefined as never))

  test("the profile sets what Kubo's sets", async () => {
    const { kubo } = daemons()
    const before = await kubo.cli(['config', 'Import'])
    await kubo.cli(['config', 'profile', 'apply', profile])
    expect(JSON.parse(await kubo.cli(['config', 'Import']))).toMatchObject(JSON.parse(before))
  })

  test.each([0, 1, 127, 128, chunk - 1, chunk, chunk + 1, 2 * chunk])('a file of %i bytes', async (size) => {
    expect((await agree({}, fileOf(size))).status).toBe(200)
  })

  test.each([links, links + 1, 2 * links + 1])('a file of %i chunks', async (count) => {
    expect((await agree({ chunker: 'size-64' }, fileOf(64 * count))).status).toBe(200)
  })

  test('a tree', async () => {
    expect((await agree({}, tree)).body).toHaveLength(tree.length + 3)
  })

  test.each([0, 1])('a folder %i bytes over the size for shards', async (over) => {
    const { body } = await agree({ 'only-hash': false }, folderOf(600, fullNames + over))
    const stat = await daemons().kubo.cli(['files', 'stat', '--format=<childs>', `/ipfs/${body.at(-1).Hash}`])
    expect(Number(stat) < 600).toBe(over === 1)
  })
})

describe('add with the default config', () => {
  const { agree, daemons } = pairWith(() => ({}))

  test.each<Query>([
    {},
    { 'cid-version': 1 },
    { 'cid-version': 1, 'raw-leaves': false },
    { 'raw-leaves': true },
    { 'wrap-with-directory': true },
    { 'empty-dirs': false },
    { 'cid-base': 'base36' },
    { silent: true },
    { trickle: true },
    { trickle: true, 'raw-leaves': true },
    { inline: true },
    { inline: true, 'inline-limit': 128, 'cid-version': 1 },
    ...['sha1', 'sha2-512', 'sha3-256', 'blake2b-256', 'blake2s-256', 'blake3'].map((hash) => ({ hash })),
    { 'max-directory-links': 3 },
    { 'max-directory-links': 3, 'max-hamt-fanout': 8, 'preserve-mode': true, 'preserve-mtime': true },
    { 'max-directory-links': 3, 'max-hamt-fanout': 1024, inline: true, 'inline-limit': 128 },
    { 'preserve-mode': true },
    { 'preserve-mtime': true, 'cid-version': 1, trickle: true },
    { 'preserve-mode': true, 'preserve-mtime': true, 'wrap-with-directory': true },
    { mode: '0644', mtime: 1_700_000_000, 'mtime-nsecs': 5 },
    { mtime: 2_200_000_000 },
    { mode: 0o4755, mtime: -1, 'wrap-with-directory': true },
  ])('a tree with %j', async (query) => {
    // With only-hash, Kubo leaves the root unsharded and fails on folders that store a mode or time.
    const reply = await daemons().same('add', query, { ...upload(tree), anyOrder: 'max-directory-links' in query })
    expect(reply.status).toBe(200)
  })

  test.each([false, true])('files of every shape, trickle: %s', async (trickle) => {
    const files = Array.from({ length: 130 }, (_, size) => ({ path: `${size}`, content: seededBytes('shape', size) }))
    expect((await agree({ chunker: 'size-1', 'max-file-links': 3, trickle }, files)).body).toHaveLength(130)
  })

  test.each(['rabin', 'rabin-1000', 'rabin-16-17-40000', 'rabin-min:512-avg:4096-max:5000', 'size-2096896', 'buzhash'])(
    'cut points of %s',
    async (chunker) => {
      const size = chunker === 'rabin-16-17-40000' ? 20 * KiB : 2 * MiB
      const content = Buffer.concat([seededBytes('cuts', size), Buffer.alloc(size / 8), Buffer.alloc(size / 4, 'ab')])
      expect((await agree({ chunker }, [{ path: 'file', content }])).status).toBe(200)
    },
  )

  test.each<Query>([{}, { 'wrap-with-directory': true }, { 'only-hash': false }])(
    'several roots with %j',
    async (query) => {
      const parts = [
        { content: 'unnamed' },
        { path: 'a/x', content: 'x' },
        { path: 'b', target: 'a' },
        { path: 'c' },
        ...tree,
      ]
      expect((await agree(query, parts)).status).toBe(200)
    },
  )

  test.each([0, 128 * KiB - 1, 128 * KiB, 128 * KiB + 1, 512 * KiB, 512 * KiB + 1])(
    'buzhash on %i bytes',
    async (size) => {
      const parts = [...fileOf(size), { path: 'zeros', content: Buffer.alloc(size) }]
      expect((await agree({ chunker: 'buzhash' }, parts)).status).toBe(200)
    },
  )

  describe.each<Query>([{}, { 'preserve-mode': true, 'preserve-mtime': true }])(
    'a root folder without a name, with %j',
    (query) => {
      const inside = [
        { path: '/a', content: 'a' },
        { path: 'b/c', content: 'c' },
        { path: './d', target: 'a' },
        { path: 'e' },
      ]
      test.each<[string, Part[]]>([
        ['empty', [{}]],
        ...['', '.', '/'].map((path): [string, Part[]] => [
          `"${path}"`,
          [{ path, attributes: 'mode=0700&mtime=5' }, ...inside],
        ]),
        ['after another root', [{ path: 'first', content: 'first' }, {}, ...inside]],
      ])('%s', async (_, parts) => {
        expect((await daemons().same('add', query, upload(parts))).status).toBe(200)
      })
    },
  )

  test('progress ends with the size of each file, before its CID', async () => {
    const [ours, theirs] = (await Promise.all(
      [daemons().barter, daemons().kubo].map(async (daemon) => {
        return parseJsonLines(
          await (await daemon.rpc('add', { 'only-hash': true, progress: true }, upload(tree))).text(),
        )
      }),
    )) as [any[], any[]]
    const withLastProgress = (values: any[]) => values.filter((value, index) => value.Hash || values[index + 1].Hash)
    expect(withLastProgress(ours)).toEqual(withLastProgress(theirs))
    expect(ours.filter(({ Name, Bytes }) => Name === 'tree/large' && Bytes).length).toBeGreaterThan(2)
  })

  test.each<Query>([
    { 'cid-version': 2 },
    { 'cid-version': 0, hash: 'sha2-512' },
    { hash: 'none' },
    { chunker: 'size-0' },
    { chunker: 'size-2096897' },
    { chunker: 'rabin-8-32-64' },
    { chunker: 'rabin-64-32-128' },
    { chunker: 'rabin-16-64-32' },
    { inline: true, 'inline-limit': 129 },
    { 'max-hamt-fanout': 100 },
    { 'raw-leaves': true, 'preserve-mode': true },
    { 'mtime-nsecs': 1 },
    { mtime: 1, 'mtime-nsecs': 1e9 },
    { nocopy: true, 'raw-leaves': false },
    { pin: false, 'pin-name': 'name' },
    { 'only-hash': false, 'pin-name': 'n'.repeat(256) },
  ])('refusal %#', async (query) => {
    expect((await agree(query, fileOf(10))).status).toBe(500)
  })
})

describe('add with every other Import setting changed', () => {
  const { daemons } = pairWith(() => ({
    'Import.HashFunction': 'sha2-512',
    'Import.UnixFSChunker': 'rabin-2048-4096-8192',
    'Import.UnixFSDAGLayout': 'trickle',
    'Import.UnixFSFileMaxLinks': 5,
    'Import.UnixFSHAMTDirectoryMaxFanout': 16,
    'Import.UnixFSHAMTDirectorySizeThreshold': '500B',
    'Import.UnixFSPBNodeFieldOrder': 'data-first',
  }))

  test('a tree', async () => {
    expect((await daemons().same('add', {}, { ...upload(tree), anyOrder: true })).status).toBe(200)
  })
})
