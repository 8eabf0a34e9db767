import { cp, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { Key } from 'interface-datastore'
import { expect, test } from 'vitest'
import { Table } from '../../src/mail/table.ts'
import { carrySettings } from '../../src/repo/kubo/settings-in.ts'
import { collect } from '../support/bytes.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { add, leaf, newRepo, reopen } from './support.ts'

const stranger = '12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA'

test.each([
  ['a received message', (repo) => new Table(repo.datastore, '/mail/inbox/').put('id', {})],
  ['a name', (repo) => repo.close().then(() => barter(repo.path, 'name publish --allow-offline /ipfs/bafkqaaa'))],
  ['a pointer', (repo) => repo.close().then(() => barter(repo.path, `pointer publish ${stranger} /ipfs/bafkqaaa`))],
] as [string, (repo: any) => Promise<unknown>][])('a datastore from before %s is noticed', async (_, write) => {
  const repo = await newRepo()
  await add(repo, leaf('pinned'))
  await repo.close()
  const [datastore, backup] = [join(repo.path, 'datastore'), await tempFolder()]
  await cp(datastore, backup, { recursive: true })
  const used = await reopen(repo.path)
  await write(used)
  await used.close()
  expect(await barter(repo.path, 'repo repair')).toContain('The datastore is sound')
  await rm(datastore, { recursive: true })
  await cp(backup, datastore, { recursive: true })
  expect(await barter(repo.path, 'repo repair')).toMatch(/older than the blocks\n.*received messages \(0\)/)
})

test('an earlier state of a hosted pin does not pass for the last', async () => {
  const repo = await newRepo()
  const pin = { id: 'one', token: 'laptop', created: 1, cid: 'bafkqaaa', state: 'pending' } as const
  await repo.pins.hosted.put({ ...pin, state: 'whole' })
  await collect(repo.gc())
  await repo.datastore.put(new Key('/pins/hosted/one'), Buffer.from(JSON.stringify(pin)))
  await expect(collect(repo.gc())).rejects.toThrow('not those that were written')
})

test('an export names the mail and pointers that stay behind', async () => {
  const repo = await newRepo()
  await repo.close()
  await barter(repo.path, `mail send ${stranger} ${import.meta.filename}`)
  await barter(repo.path, `pointer publish ${stranger} /ipfs/bafkqaaa`)
  const said = await barter(repo.path, `repo export-kubo ${await tempFolder()}`)
  expect(said.match(/(?<=not carried over: )[^,]+/g)).toEqual(['sent messages (1)', 'pointers (1)'])
})

test("an import names the services that clash with the repo's own, and no key", () => {
  const service = (Key: string) => ({ API: { Endpoint: 'http://127.0.0.1:9', Key } })
  const having = (RemoteServices: object) => ({ Pinning: { RemoteServices } })
  const [same, fresh, ours] = [service('same'), service('fresh'), service('ours')]
  const kubo = having({ home: service('theirs'), same, fresh })
  expect(carrySettings(kubo, having({ home: ours, same }), { isPrivate: false, isNew: false })).toEqual({
    document: having({ home: ours, same, fresh }),
    left: [{ what: 'Pinning.RemoteServices.home: this repo keeps its own value', protects: false }],
  })
})

async function barter(repoPath: string, line: string) {
  const { code, stdout, stderr } = await runCli(line.split(' '), { repoPath })
  expect(code, stderr).toBe(0)
  return stdout
}
