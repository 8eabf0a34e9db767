import { expect, test } from 'vitest'
import { blocksOf, fetchAll, listAt, names, stage, wantsAt } from './support.ts'

const blocks = blocksOf(64)
const places = (wants) => names(wants).map((cid) => names(blocks).indexOf(cid))

test('a further peer, which may prove slow, is first asked for blocks that the reader needs late', async () => {
  const { engine, mock, exchange, clock } = stage()
  engine('first', blocks, { upMbit: 20 })
  const further = mock('further', { delayMs: 30 })
  further.onMessage = ({ wants }) => {
    const asked = wants.filter(({ type, cancel }) => type === 'have' && !cancel)
    void further.send('node', { presences: asked.map(({ cid }) => ({ cid, have: true })) })
  }
  const fetching = fetchAll(exchange, blocks, { order: 'reader' })
  await clock.advance(150)
  const asked = places(wantsAt(further).filter(({ type, cancel }) => type === 'block' && !cancel))
  expect(asked.length).toBeGreaterThan(0)
  expect(Math.min(...asked)).toBeGreaterThanOrEqual(32)
  await clock.wait(fetching)
})

test('wants that stood in for want-haves at an old peer are cancelled once a seeder is found', async () => {
  const { engine, mock, exchange, clock } = stage()
  const old = [mock('old', { protocol: '1.1.0' }), mock('older', { protocol: '1.1.0' })]
  const fetching = fetchAll(exchange, blocks)
  await clock.advance(3000)
  expect(listAt(old[0]).size).toBeGreaterThan(16)
  engine('seeder', blocks, { upMbit: 5 })
  await clock.advance(500)
  expect(exchange.wantlist().length).toBeGreaterThan(55)
  for (const peer of old) expect(listAt(peer).size).toBeLessThan(8)
  await clock.wait(fetching)
})
