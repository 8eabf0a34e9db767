import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { kubo } from '../../scripts/support/kubo.ts'
import { run } from '../../scripts/support/process.ts'
import { blockFiles, fileBytes, openAt, textBytes } from '../store/support.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { startPair } from './support/compare.ts'

const content = Buffer.concat([textBytes('text', 600_000), seededBytes('random', 600_000)])

/** A Kubo repo with no daemon. */
async function kuboRepo() {
  const path = await tempFolder()
  const ipfs = (args: string[], input?: Uint8Array) => run(kubo.program, args, { env: kubo.env(path), input })
  await ipfs(['init', '--profile', 'test'])
  return { blocks: join(path, 'blocks'), ipfs }
}

test("Kubo never takes a frame for a block, and reads our folder after 'compress --mode off'", async () => {
  const [barter, { blocks, ipfs }] = await Promise.all([startDaemon({ online: false }), kuboRepo()])
  onTestFinished(() => barter.stop())
  const cid = await barter.add(content)
  const handOver = () => {
    fs.rmSync(blocks, { recursive: true })
    fs.cpSync(join(barter.repoPath, 'blocks'), blocks, { recursive: true })
  }
  handOver()
  const early = await ipfs(['cat', cid])
  expect([early.code, early.stdout, early.stderr]).toEqual([1, '', expect.stringContaining('failed to fetch')])

  await barter.values('repo/compress', { mode: 'off' })
  await barter.node.repo.store.close()
  handOver()
  expect((await ipfs(['cat', cid])).stdoutBytes.equals(content)).toBe(true)
  const verified = await ipfs(['repo', 'verify'])
  expect([verified.stdout, verified.stderr]).toEqual([expect.stringContaining('all blocks validated'), ''])
})

test("we read Kubo's folder as it is, with every hash function that both know", async () => {
  const { blocks, ipfs } = await kuboRepo()
  await ipfs(['add'], content)
  const hashes = ['sha1', 'sha2-512', 'sha3-224', 'sha3-512', 'blake2b-160', 'blake2b-256', 'blake2s-256', 'blake3']
  const puts = [...hashes.map((hash) => [`--mhtype=${hash}`]), ['--mhlen=20'], ['--mhtype=blake3', '--mhlen=64']]
  const cids = []
  for (const options of puts)
    cids.push(CID.parse((await ipfs(['block', 'put', ...options], Buffer.from('abc'))).stdout.trim()))
  const theirs = (await ipfs(['refs', 'local'])).stdout.trim().split('\n')

  const store = await openAt(blocks)
  const ours = await collect(store.cids())
  expect(ours.map(String).sort()).toEqual(theirs.sort())
  for (const cid of ours) expect(await store.check(cid)).toBe('ok')
  for (const cid of cids) expect(Buffer.from((await store.get(cid))!.bytes).toString()).toBe('abc')
  expect(await store.exactUsage()).toMatchObject({ blocks: theirs.length, fileBytes: fileBytes(blocks) })
})

test('filestore and repo verify answer as Kubo does', async () => {
  const pair = await startPair({ 'Experimental.FilestoreEnabled': true })
  onTestFinished(async () => void (await pair.stop()))
  // Kubo takes only files beside its repo, and both repos lie in the same folder.
  expect(dirname(pair.kubo.repoPath)).toBe(dirname(pair.barter.repoPath))
  const folder = await tempFolder()
  const files = { large: content, changed: 'before', gone: 'here' }
  for (const [name, bytes] of Object.entries(files)) fs.writeFileSync(join(folder, name), bytes)
  await pair.sameOutput(['add', '-r', '-q', '--nocopy', folder], { cli: 'kubo' })
  fs.writeFileSync(join(folder, 'changed'), 'after!')
  fs.rmSync(join(folder, 'gone'))

  const absent = 'QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'
  const [{ Key }] = (await pair.same('filestore/ls', { 'file-order': true })).body
  await pair.same('filestore/ls', { arg: [Key['/'], absent] }, { vary: ['ErrorMsg'] })
  await pair.same('filestore/verify', {}, { anyOrder: true, vary: ['ErrorMsg'] })
  await pair.same('filestore/verify', { arg: ['nonsense', absent] }, { vary: ['ErrorMsg'] })
  await pair.same('filestore/dups')
  await pair.sameOutput(['filestore', 'ls', '--file-order'])
  await pair.sameOutput(['filestore', 'verify', '--file-order'], { cli: 'kubo' })
  await pair.sameOutput(['filestore', 'verify', '--file-order', '--remove-bad-blocks'])

  const cid = await pair.sameOutput(['block', 'put'], { input: Buffer.from('to be damaged'), cli: 'kubo' })
  const messages = []
  for (const node of [pair.barter, pair.kubo]) {
    fs.truncateSync(blockFiles(join(node.repoPath, 'blocks'), CID.parse(cid))[0]!, 2)
    const reply = await (await node.rpc('repo/verify', { drop: true })).text()
    messages.push(reply.match(/"Msg":"[^"]+"/g))
  }
  expect(messages[0]).toHaveLength(2)
  expect(messages[0]).toEqual(messages[1])
})
