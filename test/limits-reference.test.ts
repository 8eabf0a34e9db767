import { readFile } from 'node:fs/promises'
import { expect, test } from 'vitest'
import { limitsReference, referenceFile } from '../scripts/limits-reference.ts'

test('docs/limits.md is current (npm run docs:limits)', async () => {
  expect(await readFile(referenceFile, 'utf8')).toBe(await limitsReference())
})
