import { readFile } from 'node:fs/promises'
import { expect, test } from 'vitest'
import { limitsReference, referenceFile } from '../scripts/limits-reference.ts'
import { unpadded } from './support/markdown.ts'

test('docs/limits.md is current (npm run docs)', async () => {
  expect(unpadded(await readFile(referenceFile, 'utf8'))).toBe(unpadded(await limitsReference()))
})
