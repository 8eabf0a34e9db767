import { hash } from 'node:crypto'
import { mkdir, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { base58btc } from 'multiformats/bases/base58'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'

let daemon: TestDaemon
let root: string
let file: string
let name: string

beforeAll(async () => {
  daemon = await startDaemon({ config: { 'Routing.Type': 'none' } })
  const added = await daemon.values(
    'add',
    {},
    uploadOf({ 'd/a b': 'first', 'd/sub/c': 'second', 'd/sub/index.html': 'page' }),
  )
  root = added.at(-1).Hash
  file = added[0].Hash
  name = (await daemon.json('name/publish', { arg: root, 'allow-offline': true })).Name
  await mkdir(join(daemon.repoPath, 'denylists'))
})
afterAll(() => daemon.stop())

async function deny(content: string | Buffer) {
  const path = join(daemon.repoPath, 'denylists/mine.deny')
  await writeFile(path, content)
  await daemon.node.denylists.reload()
  onTestFinished(() => rm(path, { force: true }).then(() => daemon.node.denylists.reload()))
}
const status = async (path: string) => (await fetch(`${daemon.gatewayUrl}${path}`, { method: 'HEAD' })).status
const statuses = () =>
  Promise.all([`/ipfs/${file}`, `/ipfs/${root}/a%20b`, `/ipfs/${root}/sub/c`, `/ipns/${name}/sub/c`].map(status))
const modern = (text: string) => base58btc.baseEncode((sha256.digest(Buffer.from(text)) as any).bytes)

test.each<[string, () => string, number[]]>([
  ['a CID, in any spelling', () => `/ipfs/${CID.parse(file).toV1()}`, [410, 410, 200, 200]],
  ['a path', () => `/ipfs/${root}/a%20b`, [200, 410, 200, 200]],
  ['a prefix', () => `/ipfs/${root}/su*`, [200, 200, 410, 410]],
  ['all but an exception', () => `/ipfs/${root}/s*\n/ipfs/${root}/a*\n!/ipfs/${root}/sub/c`, [200, 410, 200, 200]],
  ['a name', () => `/ipns/${name}`, [200, 200, 200, 410]],
  ['a double hash', () => `//${modern(file)}`, [410, 410, 200, 200]],
  ['a double hash of a path', () => `//${modern(`${root}/sub/c`)}`, [200, 200, 410, 410]],
  ['a legacy double hash', () => `//${hash('sha256', `${CID.parse(file).toV1()}/`)}`, [410, 410, 200, 200]],
  [
    'what follows a header and a bad line',
    () => `version: 1\nname: x\n---\nnonsense\n/ipfs/${file} why:no`,
    [410, 410, 200, 200],
  ],
])('the gateway denies %s', async (_, rules, expected) => {
  expect(await statuses()).toEqual([200, 200, 200, 200])
  await deny(rules())
  expect(await statuses()).toEqual(expected)
})

test.each(['utf8', 'utf16le'] as const)(
  'a list saved on Windows as %s counts, for a folder’s index page too',
  async (encoding) => {
    await deny(Buffer.from(`\ufeff/ipfs/${root}/sub/index.html\r\n`, encoding))
    expect(await status(`/ipfs/${root}/sub/`)).toBe(410)
  },
)

test('the API and Bitswap deny a block, and collection keeps it', async () => {
  await deny(`/ipfs/${file}`)
  for (const route of ['cat', 'block/get', 'pin/add']) {
    await expect(daemon.values(route, { arg: file })).rejects.toThrow('blocked and cannot be provided')
  }
  await expect(daemon.add('first')).rejects.toThrow('blocked')
  const peer = await startDaemon({ config: { 'Routing.Type': 'none' } })
  onTestFinished(() => peer.stop())
  await peer.connect(daemon.address)
  const fetching = peer.rpc('cat', { arg: file }).then((response) => response.text())
  await expect.poll(() => peer.node.transfers.running()[0]?.reason, { timeout: 60_000 }).toMatch(/not have|lack/)
  await daemon.values('repo/gc')
  expect(await daemon.node.repo.blocks.size(CID.parse(file))).toBeDefined()
  await peer.add('first')
  await fetching
})

test('a change is noticed by itself, and a list that turns bad keeps its rules', async () => {
  await deny('')
  const path = join(daemon.repoPath, 'denylists/mine.deny')
  await writeFile(path, `/ipfs/${file}`)
  await expect.poll(() => status(`/ipfs/${file}`), { timeout: 60_000 }).toBe(410)
  await deny('version: 2\n---\n')
  expect(await status(`/ipfs/${file}`)).toBe(410)
  expect(daemon.logLines.join()).toContain('barter reads version 1')
})
