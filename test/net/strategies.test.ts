import { CID } from 'multiformats/cid'
import { decode } from 'multiformats/hashes/digest'
import { expect, onTestFinished, test } from 'vitest'
import { silentLogger } from '../../src/common/logger.ts'
import { readableLinks } from '../../src/dag/links.ts'
import { QueuedAnnouncer } from '../../src/net/announce/announcer.ts'
import { keySourceOf } from '../../src/node/key-source.ts'
import { job, newTree } from '../node/tree-support.ts'
import { cache, leaf } from '../repo/support.ts'
import { PATIENT } from './support.ts'

const raw = (cid: CID) => `${CID.createV1(0x55, cid.multihash)}`

test.for([
  ['flat', 'cached pin pinChunk tree folder file fileChunk', 'later laterChunk'],
  ['roots', 'pin', ''],
  ['pinned+unique', 'pin pinChunk', ''],
  ['pinned+entities', 'pin', ''],
  ['mfs', 'tree folder file fileChunk', 'later laterChunk'],
  ['pinned+mfs', 'pin pinChunk tree folder file fileChunk', 'later laterChunk'],
  ['pinned+mfs+entities', 'pin tree folder file', 'later'],
] as const)('%s announces %s, and of a lazy copy that arrives: %s', async ([Strategy, atFirst, afterwards]) => {
  const { node, tree, repo, write, cidOf } = await newTree({ Provide: { Strategy } })
  const named = new Map<string, string>()
  const name = async (label: string, path: string) => {
    const cid = await cidOf(path)
    const block = (await repo.blocks.get(cid))!
    named.set(raw(cid), label)
    if ((await tree.stat(path, job)).type === 'directory') return []
    const chunk = (await repo.blocks.get(readableLinks(block)[0]!.cid))!
    named.set(raw(chunk.cid), `${label}Chunk`)
    return [block, chunk]
  }
  for (const path of ['/pin', '/d/file', '/lazy/later']) await write(path, path)
  await tree.flush()
  const [pin] = await name('pin', '/pin')
  await repo.pins.record([{ cid: pin!.cid, type: 'recursive' }])
  await tree.remove('/pin', job)
  const absent = await name('later', '/lazy/later')
  for (const [label, path] of Object.entries({ tree: '/', folder: '/d', file: '/d/file' })) await name(label, path)
  for (const { cid } of absent) await repo.store.remove(cid)
  await cache(repo, [leaf('cached')])
  named.set(raw(leaf('cached').cid), 'cached')

  const told: string[] = []
  const announcer = new QueuedAnnouncer({
    settings: repo.config.Provide,
    self: 'self',
    datastore: repo.datastore,
    log: silentLogger,
    isStored: async (cid) => (await repo.blocks.size(cid)) !== undefined,
    exchanged: () => 0,
    keySource: keySourceOf(repo, node.denylists),
    target: {
      readiness: () => 'public',
      async send(keys, _signal, onRegion) {
        told.push(...keys.flatMap((key) => named.get(`${CID.createV1(0x55, decode(key))}`) ?? []))
        onRegion({ announced: keys.length, records: keys.length, failed: [] })
      },
    },
  })
  await announcer.start()
  onTestFinished(() => announcer.stop())
  const expectTold = async (labels: string) => {
    await expect.poll(() => announcer.status().state, PATIENT).toBe('idle')
    expect([...new Set(told.splice(0))].sort()).toEqual(labels.split(' ').filter(Boolean).sort())
  }
  await expectTold(atFirst)

  await cache(repo, absent)
  for (const { cid } of absent) announcer.blockAdded(cid)
  await expectTold(afterwards)

  if (!Strategy.includes('mfs')) return
  await write('/d/new', 'new')
  await tree.flush()
  await name('new', '/d/new')
  await expectTold(Strategy.includes('entities') ? 'new' : 'new newChunk')
})
