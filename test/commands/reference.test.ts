import { readFile } from 'node:fs/promises'
import { expect, test } from 'vitest'
import { commandReference, referenceFile } from '../../scripts/command-reference.ts'
import { unpadded } from '../support/markdown.ts'

test('docs/commands.md is what `npm run docs` writes', async () => {
  expect(unpadded(await readFile(referenceFile, 'utf8'))).toBe(unpadded(await commandReference()))
})
