import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { openRepo } from '../../src/repo/repo.ts'
import { collect } from '../support/bytes.ts'
import { FullDisk, PowerCutDisk } from '../support/disks.ts'
import { fuzz } from '../support/fuzz.ts'
import { watchLog } from '../support/level-log.ts'
import { add, cache, type Dag, isWhole, leaves, newRepo, newRepoPath, pbNode, remoteSource } from './support.ts'

test('a power cut at any moment loses no answered add or pin, and leaves no pin with a gap', async () => {
  const path = await newRepoPath()
  let round = 0
  const answeredCounts = new Set<number>()
  const property = fc.asyncProperty(fc.noBias(fc.nat(330)), fc.boolean(), async (operations, namesSurvive) => {
    const [added, cachedFirst, fetched, garbage] = ['a', 'b', 'c', 'd'].map((name) =>
      pbNode(...leaves(`${round}${name}`, 4)),
    ) as [Dag, Dag, Dag, Dag]
    round++
    const disk = new PowerCutDisk()
    const log = watchLog(path, disk)
    const repo = await openRepo(path, { files: disk })
    let left = operations
    disk.before = () => {
      if (left-- === 0) disk.cutPower(() => namesSurvive)
    }
    const answered: Dag[] = []
    const job = repo.write()
    try {
      await cache(repo, [...cachedFirst.blocks, ...garbage.blocks, ...fetched.blocks.slice(0, 2)])
      for (const dag of [added, cachedFirst]) answered.push(await add(repo, dag).then(() => dag))
      await job.fetch(fetched.cid, 'recursive', remoteSource(repo, fetched.blocks), {})
      answered.push(await job.commit([fetched.cid], { type: 'recursive' }).then(() => fetched))
    } catch (error) {
      if (left >= 0) throw error
    }
    disk.cutPower(() => namesSurvive)
    await job.close()
    await repo.close()
    await log.dropUnsynced()

    const after = await openRepo(path, { files: new PowerCutDisk() })
    try {
      for (const dag of [added, cachedFirst, fetched]) {
        const isPinned = (await after.pins.get(dag.cid)) !== undefined
        if (answered.includes(dag)) expect(isPinned).toBe(true)
        if (isPinned) expect(await isWhole(after, dag)).toBe(true)
      }
      // What was merely cached is lost, which shows that the cut took effect.
      expect(await isWhole(after, garbage)).toBe(false)
      answeredCounts.add(answered.length)
    } finally {
      await after.close()
    }
  })
  await fc.assert(property, { ...fuzz, numRuns: fuzz.numRuns / 5, examples: [[Infinity, false]], endOnFailure: true })
  expect([...answeredCounts]).toEqual(expect.arrayContaining([0, 3]))
})

test('on a full disk an add fails cleanly, reads go on, and collection brings the repo back', async () => {
  const disk = new FullDisk()
  const repo = await newRepo({}, { files: disk })
  const [kept, garbage, late] = ['kept', 'garbage', 'late'].map((name) => pbNode(...leaves(name, 4, 64 * KiB))) as [
    Dag,
    Dag,
    Dag,
  ]
  await add(repo, kept)
  await add(repo, garbage, false)
  disk.freeBytes = 100 * KiB
  await expect(add(repo, late)).rejects.toMatchObject({ kind: 'no-space' })
  await cache(repo, leaves('passing', 2, 64 * KiB))
  expect(await repo.pins.get(late.cid)).toBeUndefined()
  expect(await readdir(join(repo.path, 'blocks', '.temp'))).toEqual([])
  await collect(repo.gc())
  await add(repo, late)
  expect([await isWhole(repo, kept), await isWhole(repo, late)]).toEqual([true, true])
})
