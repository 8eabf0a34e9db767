import { cp, readFile, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { base36 } from 'multiformats/bases/base36'
import { expect, test } from 'vitest'
import { KeyFiles } from '../../src/config/key-files.ts'
import { collect } from '../support/bytes.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { reopen } from './support.ts'

const FOLDER = 'QmeDf4HNhPLsppWoXQr8BWTFw8Fv4JoidKs7gYzZQwYuWF'
const NO_COPY = 'bafkreiah6i46yleetgza2dgzo6araycsgfnkupisfe2g3ixguyw4vb5lb4'
const DOCUMENT = 'bafyreic3nig5mf4yqbm3eph6rlpeojacki2o5h366o5wfltvc72ffmow3e'
const UNFINISHED = 'QmWmRj3dFDZdb6ABvbmKhEL6TmPbAfBZ1t5BxsEyJrcZhE'

async function copyOf(fixture: string) {
  const repoPath = await tempFolder()
  await cp(new URL(`../fixtures/${fixture}`, import.meta.url), repoPath, { recursive: true })
  return repoPath
}

// The fixtures stand for the repos that people have: when these fail, mend the code. Their keys were made for them alone.
test('a repo of format version 1 opens with all that it holds', async () => {
  const repoPath = await copyOf('repo-v1')
  const read = await runCli(['cat', `${FOLDER}/plain.txt`, `${FOLDER}/lines.txt`], { repoPath })
  expect(read.stdout, read.stderr).toBe(`plain block\n${'a line that compresses\n'.repeat(2000)}`)

  const repo = await reopen(repoPath)
  const pins = async (kind: 'recursive' | 'direct' | 'pending') =>
    (await collect(repo.pins.list(kind))).map(({ cid, name }) => [cid.toString(), name])
  expect(await pins('recursive')).toEqual([
    [FOLDER, 'a folder'],
    [NO_COPY, undefined],
  ])
  expect(await pins('direct')).toEqual([[DOCUMENT, 'a document']])
  expect(await pins('pending')).toEqual([[UNFINISHED, 'unfinished']])
  expect((await collect(repo.filestore.cids())).map(String)).toEqual([NO_COPY])
  expect(await collect(repo.gc())).toEqual([])
  expect(await repo.store.exactUsage()).toMatchObject({ blocks: 4, plainBytes: 46_157 })

  expect(peerIdFromPrivateKey(repo.privateKey).toString()).toBe('12D3KooWGfucJzTRTLLAQxQYWDMEMoVfsF2UH3iRaf8VfAnMHheJ')
  const key = await new KeyFiles(repoPath).get('site')
  expect(peerIdFromPrivateKey(key!).toCID().toString(base36)).toBe(
    'k51qzi5uqu5djnleip3936llxpseq57heaxwygkex53pe5sls7oiwglk9grlyr',
  )
})

test('a migration that was cut short is finished at the next opening', async () => {
  const repoPath = await copyOf('repo-v1')
  const draft = join(repoPath, 'version.new')
  await writeFile(draft, '')
  await utimes(draft, 0, 0)
  expect((await runCli(['repo', 'version', '-q'], { repoPath })).stdout).toBe('barter-repo@1\n')

  const repo = await reopen(repoPath)
  expect(await readFile(join(repoPath, 'version'), 'utf8')).toBe('2\n')
  expect(repo.doubt.warning).toBeUndefined()
  expect(await collect(repo.pins.roots('recursive'))).toHaveLength(2)
})

test('a repo of format version 2 opens with its file tree, which collection keeps', async () => {
  const repoPath = await copyOf('repo-v2')
  const repo = await reopen(repoPath)
  expect(repo.doubt.warning).toBeUndefined()
  expect(String(repo.tree.root)).toBe('QmbwJbe1ckJHc3C3oa1nrpWDynbM82DKeHRNWSW5xLxQrm')
  expect(await collect(repo.gc())).toEqual([])
  expect((await collect(repo.pins.list('recursive'))).map(({ name }) => name)).toEqual(['a file'])
  await repo.close()
  const read = await runCli(['files', 'read', '/empty/copy/today.txt'], { repoPath })
  expect(read.stdout, read.stderr).toBe('a file of the tree\n')
})
