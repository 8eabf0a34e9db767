import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseJsonLines, uploadOf } from '../support/daemon.ts'
import { type Pair, startPair } from './support/compare.ts'

const EMPTY_FOLDER = 'QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'
const ABSENT = 'QmWmRj3dFDZdb6ABvbmKhEL6TmPbAfBZ1t5BxsEyJrcZhE'
let pair: Pair
let inner: string
let folder: string
let single: string
let other: string

beforeAll(async () => {
  pair = await startPair({ 'Routing.Type': 'none' })
  // A new Kubo pins the empty folder, and a new barter nothing.
  await pair.kubo.rpc('pin/rm', { arg: EMPTY_FOLDER })
  const body = uploadOf({ 'd/': '', 'd/a': 'inner', single: 'single', other: 'other' })
  const added = (await pair.same('add', { pin: false }, { body, anyOrder: true })).body
  const cidOf = (name: string) => added.find((value: any) => value.Name === name).Hash
  ;[inner, folder, single, other] = ['d/a', 'd', 'single', 'other'].map(cidOf)
})
afterAll(() => pair.stop())

test('pin add', async () => {
  await pair.same('pin/ls')
  await pair.same('pin/add', { arg: folder, name: 'the folder' })
  // How many reports come before the last depends on the time taken.
  const [ours, theirs] = await Promise.all(
    [pair.barter, pair.kubo].map(async (node) => (await node.rpc('pin/add', { arg: folder, progress: true })).text()),
  )
  const [last, pins] = parseJsonLines(theirs!).slice(-2)
  expect(parseJsonLines(ours!).slice(-2)).toEqual([{ ...last, TotalBytes: last.Bytes }, pins])
  await pair.same('pin/add', { arg: single, name: 'single', recursive: false })
  await pair.same('pin/add', { arg: folder, recursive: false })
  await pair.same('pin/add', { arg: ABSENT, offline: true })
  await pair.same('pin/add', { arg: other, name: 'n'.repeat(256) })
  await pair.same('pin/add', { arg: 'zz' }, { anyMessage: true })
  await pair.sameOutput(['pin', 'add', '-r=false', '--name', 'single', single])
  await pair.sameOutput(['pin', 'add', '--progress', '--name', 'the folder', folder], { cli: 'kubo' })
})

test('pin ls', async () => {
  for (const stream of [false, true]) {
    const queries = [
      {},
      { names: true },
      { name: 'fold' },
      { name: 'none' },
      { 'cid-base': 'base32' },
      { arg: `${folder}/a` },
    ]
    for (const query of queries) await pair.same('pin/ls', { stream, ...(query as object) })
    for (const type of ['all', 'recursive', 'direct', 'indirect', 'wrong']) {
      for (const arg of [[], folder, inner, single, other])
        await pair.same('pin/ls', { stream, type, arg, names: true })
    }
  }
  await pair.sameOutput(['pin', 'ls', '--names', '--stream'])
  await pair.sameOutput(['pin', 'ls', inner], { cli: 'kubo' })
})

test('pin verify', async () => {
  for (const query of [{}, { verbose: true }, { verbose: true, quiet: true }])
    await pair.same('pin/verify', { ...(query as object) })
  await pair.sameOutput(['pin', 'verify', '--verbose'])
})

test('pin update', async () => {
  await pair.same('pin/update', { arg: [single, other] })
  await pair.same('pin/update', { arg: [folder, folder] })
  await pair.same('pin/update', { arg: [folder, other], unpin: false })
  await pair.same('pin/update', { arg: [folder, other] })
  await pair.sameOutput(['pin', 'update', other, inner])
  expect((await pair.same('pin/ls', { names: true })).body[0].Keys[inner].Name).toBe('the folder')
})

test('pin rm', async () => {
  await pair.same('pin/rm', { arg: folder, recursive: false })
  await pair.same('pin/rm', { arg: ABSENT })
  await pair.same('pin/rm', { arg: [inner, single] })
  await pair.same('pin/rm', { arg: inner })
  await pair.same('pin/ls')
})

test('repo gc, ls and version', async () => {
  await pair.same('add', {}, { body: uploadOf({ 'empty/': '' }) })
  await pair.same('repo/gc', { silent: true })
  await pair.same('repo/ls', {}, { anyOrder: true })
  await pair.sameOutput(['pin', 'rm', folder])
  expect((await pair.same('repo/gc', {}, { anyOrder: true })).body).toHaveLength(2)
  await pair.same('block/put', {}, { body: uploadOf({ garbage: 'garbage' }) })
  await pair.sameOutput(['repo', 'gc'])
  await pair.same('repo/version', {}, { vary: ['Version'] })
})

test("repo stat has all of Kubo's fields", async () => {
  const theirs: any = await (await pair.kubo.rpc('repo/stat')).json()
  expect(await pair.barter.json('repo/stat')).toMatchObject({
    ...theirs,
    RepoSize: expect.any(Number),
    RepoPath: pair.barter.repoPath,
    Version: expect.any(String),
  })
  expect((await pair.ipfsOnBarter(['repo', 'stat'])).stdout).toMatch(/^NumObjects: 1\n/)
})
