import { readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { outputOf } from '../../scripts/support/process.ts'
import { addContent, contentOf, expectContent, valuesOf } from '../../scripts/support/workload.ts'
import { MiB } from '../../src/common/text/units.ts'
import { spawnDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const DISK_BYTES = 32 * MiB

test('on a disk that is really full the daemon unpins, starts, collects and recovers (needs root)', async () => {
  const disk = await tempFolder()
  await outputOf(['mount'], ['-t', 'tmpfs', '-o', `size=${DISK_BYTES}`, 'tmpfs', disk])
  onTestFinished(async () => void (await outputOf(['umount'], [disk])))
  const fill = (name: string) => expect(writeFile(join(disk, name), Buffer.alloc(DISK_BYTES))).rejects.toThrow('ENOSPC')
  vi.stubEnv('TMPDIR', disk)
  let daemon = await spawnDaemon({ config: { 'Routing.Type': 'none' } }).finally(() => vi.unstubAllEnvs())
  onTestFinished(() => daemon.stop())
  const [kept, dropped, late] = [contentOf('kept', MiB), contentOf('dropped', 12 * MiB), contentOf('late', 2 * MiB)]
  const keptCid = await addContent(daemon, kept)
  const droppedCid = await addContent(daemon, dropped)
  await expect(addContent(daemon, contentOf('huge', DISK_BYTES))).rejects.toThrow('no space left')
  await valuesOf(daemon, 'repo/gc')

  await fill('while-running')
  await expect(addContent(daemon, late)).rejects.toThrow('no space left')
  // Enough records to need a further page of the datastore's log.
  for (let count = 0; count < 20; count++)
    await valuesOf(daemon, 'pin/add', { arg: keptCid, name: `${count}`.padEnd(255) })
  await expect(readFile(join(daemon.repoPath, 'reserve'))).rejects.toThrow('ENOENT')
  await rm(join(disk, 'while-running'))
  await addContent(daemon, contentOf('between', MiB))

  daemon = await daemon.restart('SIGKILL')
  expect(await daemon.cli(['pin', 'ls', '--names', keptCid])).toBe(`${keptCid} recursive 19`)
  await daemon.service.stop('SIGKILL')
  await fill('while-stopped')
  daemon = await daemon.restart()
  await expectContent(daemon, keptCid, kept)
  await valuesOf(daemon, 'pin/rm', { arg: droppedCid })
  expect(await valuesOf(daemon, 'repo/gc')).toHaveLength(49)
  await expectContent(daemon, await addContent(daemon, late), late)
  expect(await valuesOf(daemon, 'pin/verify')).toEqual([])
})
