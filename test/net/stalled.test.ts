import { expect, test } from 'vitest'
import { HOUR, MINUTE, MiB } from '../../src/common/text/units.ts'
import { Offenders } from '../../src/net/offenders.ts'
import { seededBytes } from '../support/bytes.ts'
import { uploadOf } from '../support/daemon.ts'
import { daemonWith } from './daemon.ts'
import { mockPeer, PATIENT, rawBlock, wantOf } from './support.ts'

test('sixty peers that never read their blocks of 2 MiB do not keep another from being served', async () => {
  const daemon = await daemonWith({ 'Routing.Type': 'none' })
  const { cid, bytes } = await rawBlock(seededBytes('large', 2 * MiB))
  await daemon.json('block/put', {}, uploadOf({ bytes }))
  for (let count = 0; count < 60; count++)
    await (await mockPeer(daemon.address, { reads: false })).send({ wants: [wantOf(cid)] })
  const honest = await mockPeer(daemon.address)
  await honest.send({ wants: [wantOf(cid)] })
  // Half of the minute after which any stalled peer goes.
  await expect.poll(() => honest.blocks().length, { ...PATIENT, timeout: 30_000 }).toBe(1)
  expect(daemon.logLines.join()).toContain('the peer does not read')
})

test('an offender is shut out for longer each time, and forgiven in the end', () => {
  let now = 0
  const offenders = new Offenders(() => now)
  const minutesOut = () => {
    offenders.note('peer')
    const from = now
    while (offenders.isShutOut('peer')) now += MINUTE
    return (now - from) / MINUTE
  }
  expect(Array.from({ length: 8 }, minutesOut)).toEqual([0, 0, 5, 10, 20, 40, 60, 60])
  now += 2 * HOUR
  expect(minutesOut()).toBe(0)
})
