import { create } from 'kubo-rpc-client'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { contentOf } from '../../scripts/support/workload.ts'
import { seededRandom } from '../../src/sim/random.ts'
import { collect } from '../support/bytes.ts'
import { uploadOf } from '../support/daemon.ts'
import { fuzz } from '../support/fuzz.ts'
import { startPair } from './support/compare.ts'
import { runRandomFiles } from './support/random-files.ts'

const CHUNK = 1000
const base = { 'Routing.Type': 'none', 'Import.UnixFSChunker': `size-${CHUNK}` }
/** FUZZ_SEED and FUZZ_RUNS give other and longer sequences. */
const steps = fuzz.numRuns / 2

describe('with the usual settings', async () => {
  const pair = await startPair(base)
  afterAll(() => pair.stop())
  const write = (arg: string, data: Uint8Array | string, query = {}) =>
    pair.same('files/write', { arg, create: true, ...query }, { body: uploadOf({ data }) })

  test('a random sequence of commands gives the same replies, bytes and CIDs', () =>
    runRandomFiles(pair, fuzz.seed, steps, CHUNK))

  test('a folder is sharded as it grows past the threshold, and is one block again when it has shrunk', async () => {
    const random = seededRandom(fuzz.seed)
    // 64 of these fit. With the 65th, Kubo's folder changes its form whenever it is looked at.
    const names = Array.from({ length: 72 }, (_, index) => `/wide/${String(index).padEnd(4030, 'x')}`)
    await write('/leaf', 'leaf')
    await pair.same('files/mkdir', { arg: '/wide' })
    const blocks = async () => (await pair.same('files/stat', { arg: '/wide' })).body[0].Blocks
    for (const [index, name] of names.entries()) {
      await pair.same('files/cp', { arg: ['/leaf', name] })
      if (index === 63) expect(await blocks()).toBe(64)
    }
    expect(await blocks()).toBeLessThan(72)
    await pair.same('files/ls', { arg: '/wide', long: true })
    while (names.length > 63) {
      await pair.same('files/rm', { arg: names.splice(Math.floor(random() * names.length), 1) })
      if (names.length > 65) await blocks()
    }
    expect(await blocks()).toBe(63)
    await pair.same('files/rm', { arg: ['/wide', '/leaf'], recursive: true })
  })

  test("a new file of many chunks has the CID of Kubo's trickle layout, however it was appended", async () => {
    const content = contentOf('trickle', 1100 * CHUNK)
    const added = await pair.same('add', { trickle: true, 'only-hash': true }, { body: uploadOf({ content }) })
    for (const [start, end] of [0, 170, 175, 400, 1044].map((at, index, all) => [at, all[index + 1] ?? 1100])) {
      const data = content.subarray(start! * CHUNK, end! * CHUNK)
      await pair.barter.values('files/write', { arg: '/log', create: true, offset: start! * CHUNK }, uploadOf({ data }))
    }
    expect((await pair.barter.json('files/stat', { arg: '/log' })).Hash).toBe(added.body[0].Hash)
    await pair.barter.values('files/rm', { arg: '/log' })
  })

  test('refusals have the same words', async () => {
    await write('/d/f', 'text', { parents: true })
    const [{ Cid }] = (await pair.same('dag/put', {}, { body: uploadOf({ data: '{"a":1}' }) })).body
    const calls: [string, object][] = [
      ['ls', { arg: 'd' }],
      ['ls', { arg: '' }],
      ['stat', { arg: '/ipfs/notes' }],
      ['mkdir', { arg: '/' }],
      ['mkdir', { arg: '/d/f', parents: true }],
      ['mkdir', { arg: '/e', 'cid-version': 2 }],
      ['mkdir', { arg: '/e', hash: 'none' }],
      ['read', { arg: '/d' }],
      ['read', { arg: '/d/f', offset: -1 }],
      ['read', { arg: '/d/f', count: -1 }],
      ['cp', { arg: [`/ipfs/${Cid['/']}`, '/e'] }],
      ['cp', { arg: ['/d/f', '/d'], force: true }],
      ['rm', { arg: ['/', '/d', 'd', '/none'] }],
      ['rm', { arg: '/d/f', flush: false }],
      ['chcid', { arg: '/d/f', 'cid-version': 1 }],
      ['flush', { arg: '/none' }],
    ]
    for (const [verb, query] of calls) await pair.same(`files/${verb}`, query as any)
    await write('/d', '')
    await write('/d/new/', '')
    await write('/d/f', '', { offset: -1 })
    await pair.same('files/rm', { arg: '/d', force: true })
  })

  test("the command lines print the same, and Kubo's and the JavaScript client drive barter", async () => {
    await pair.sameOutput(['files', '--flush=false', 'write', '-ep', '/cli/b'], { input: 'one', cli: 'kubo' })
    await pair.sameOutput(['files', '-f=false', 'mkdir', '/cli/a'])
    await pair.sameOutput(['files', 'ls', '-l', '/cli'])
    await pair.sameOutput(['files', 'flush', '/cli'])
    await pair.sameOutput(['files', 'rm', '/cli/a', '/cli/b'], { cli: 'kubo' })

    const { files } = create({ url: pair.barter.apiUrl })
    await files.write('/cli/c', 'two', { create: true })
    await files.mv('/cli/c', '/cli/a')
    expect(await collect(files.ls('/cli/a'))).toMatchObject([{ name: 'c', size: 3, type: 'file' }])
    await expect(files.rm('/cli/c')).rejects.toThrow('file does not exist')
  })
})

test('so does a random sequence under other Import settings, with every folder sharded', async () => {
  const pair = await startPair({
    ...base,
    'Import.CidVersion': 1,
    'Import.UnixFSHAMTDirectorySizeThreshold': 30,
    'Import.UnixFSHAMTDirectorySizeEstimation': 'block',
    'Import.UnixFSHAMTDirectoryMaxFanout': 8,
    'Import.UnixFSPBNodeFieldOrder': 'data-first',
  })
  onTestFinished(async () => void (await pair.stop()))
  await runRandomFiles(pair, fuzz.seed + 1, steps, CHUNK)
})
