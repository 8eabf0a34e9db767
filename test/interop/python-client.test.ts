import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { outputOf } from '../../scripts/support/process.ts'
import { writeTree } from '../support/content.ts'
import { tempFolder } from '../support/temp.ts'
import { installPythonClient } from './support/clients.ts'
import { startPair } from './support/compare.ts'

test('ipfshttpclient gets from barter what it gets from Kubo', { timeout: 300_000 }, async () => {
  const python = await installPythonClient()
  const pair = await startPair()
  onTestFinished(async () => void (await pair.stop()))
  const resultsFrom = async ({ apiAddress }: { apiAddress: string }) => {
    const folder = await tempFolder()
    await writeTree(join(folder, 'tree'), { 'a.txt': 'a', 'b.bin': 'b', 'é + 100%/c.txt': 'c', empty: '' })
    return JSON.parse(await outputOf([python], [join(import.meta.dirname, 'python/calls.py'), apiAddress, folder]))
  }
  const [ours, theirs] = await Promise.all([resultsFrom(pair.barter), resultsFrom(pair.kubo)])
  // barter's replies about itself may have more fields.
  const fields = Object.entries<string[]>(theirs.fields).map(([name, keys]) => [name, expect.arrayContaining(keys)])
  expect(ours).toEqual({ ...theirs, fields: Object.fromEntries(fields) })
  expect(ours).toMatchObject({ get: true, get_json: { a: [1, null] }, collected: 'ErrorResponse' })
})
