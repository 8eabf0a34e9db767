import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { outputOf } from '../../scripts/support/process.ts'

test('a daemon with few file handles, killed amid adds, pins and collection, loses nothing it answered', async () => {
  const script = fileURLToPath(new URL('../../scripts/crash.ts', import.meta.url))
  expect(await outputOf([process.execPath, script], ['--kills', '2'])).toMatch(/^2 kills .* nothing lost/)
})

test('the program tells of a damaged log, and mends it', async () => {
  const script = fileURLToPath(new URL('../../scripts/damage.ts', import.meta.url))
  expect(await outputOf([process.execPath, script], ['--only', '^datastore/.*log$'])).toMatch(/^nothing lost/)
})
