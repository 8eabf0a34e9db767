import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { parseStrategy } from '../../src/common/content/provide-strategy.ts'
import { KiB } from '../../src/common/text/units.ts'
import { PATIENT } from '../net/support.ts'
import { newTree } from '../node/tree-support.ts'
import { seededBytes } from '../support/bytes.ts'
import { runCli, startDaemon, uploadOf } from '../support/daemon.ts'

async function daemon(config: object = {}) {
  const started = await startDaemon({ config })
  onTestFinished(() => started.stop())
  return started
}

test('a copy fetches one block, a change that waits for a peer holds up no other, and what was read is kept', async () => {
  const [seeder, ours] = await Promise.all([daemon(), daemon()])
  const big = seededBytes('big', 700 * KiB)
  const added = await seeder.values('add', {}, uploadOf({ 'd/big': big, 'd/inner/small': 'small' }))
  const [root, inner] = ['d', 'd/inner'].map((name) => added.find(({ Name }) => Name === name).Hash)
  const block = await (await seeder.rpc('block/get', { arg: root })).bytes()
  await ours.values('block/put', { 'cid-codec': 'dag-pb' }, uploadOf({ block }))
  await ours.values('files/cp', { arg: [`/ipfs/${root}`, '/d'] })

  const waiting = [
    ours.values('files/mkdir', { arg: '/d/inner/new' }),
    ours.values('files/write', { arg: '/d/big', offset: big.length }, uploadOf({ data: 'more' })),
  ]
  await expect.poll(() => [...ours.node.transfers.running()].length, PATIENT).toBe(2)
  await ours.values('files/write', { arg: '/d/beside', create: true }, uploadOf({ data: 'beside' }))
  await ours.values('repo/gc')
  expect((await ours.json('files/ls', { arg: '/d' })).Entries).toHaveLength(3)
  expect(await ours.node.repo.blocks.size(CID.parse(inner))).toBeUndefined()

  await ours.connect(seeder.address)
  await Promise.all(waiting)
  const read = async (arg: string, query = {}) =>
    Buffer.from(await (await ours.rpc('files/read', { arg, ...query })).bytes())
  expect((await ours.json('files/stat', { arg: '/d/big', 'with-local': true })).SizeLocal).toBeLessThan(KiB)
  await read('/d/big')
  await ours.values('repo/gc')
  expect((await read('/d/big', { offline: true })).equals(Buffer.concat([big, Buffer.from('more')]))).toBe(true)
  expect((await ours.json('files/ls', { arg: '/d/inner' })).Entries.map(({ Name }: any) => Name)).toEqual([
    'new',
    'small',
  ])
})

test('the kubo-files pin of format 1 is offered as the tree, until it is taken', async () => {
  const { node, tree, repo, write, cidOf } = await newTree()
  await write('/from-kubo/note', 'a note')
  await tree.flush()
  const pinned = await cidOf('/from-kubo')
  await repo.pins.record([{ cid: pinned, type: 'recursive', name: 'kubo-files' }])
  await tree.remove('/from-kubo', { signal: node.stopping })
  await node.stop()
  await writeFile(join(repo.path, 'version'), '1\n')
  const barter = (line: string) => runCli(line.split(' '), { repoPath: repo.path })

  const migrated = await barter('repo migrate')
  expect(migrated.stdout).toBe('Migrated the repository from version 1 to 2.\n')
  const offered = /'barter (files chroot [^']+)'/.exec(migrated.stderr)![1]!
  expect((await barter(offered)).stdout).toContain(`to ${pinned}\n`)
  expect(await barter('files ls')).toMatchObject({ stdout: 'note\n', stderr: '' })
})

test('Provide.Strategy takes what Kubo takes, and no more', () => {
  for (const text of ['', 'flat', 'mfs', 'roots+mfs', 'pinned+unique', 'pinned+mfs+entities']) parseStrategy(text)
  for (const text of ['all+mfs', 'unique', 'pinned+roots+entities', 'pinned+', 'Pinned'])
    expect(() => parseStrategy(text), text).toThrow(`in "${text}"`)
})
