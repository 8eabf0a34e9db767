import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { builtBarter, type Daemon, editConfig } from '../../scripts/support/daemon.ts'
import { run } from '../../scripts/support/process.ts'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { seededBytes } from '../support/bytes.ts'
import { parseJsonLines, spawnDaemon, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'

let top: string
let daemon: Daemon
let peer: TestDaemon
let source: string

const mounted = async () =>
  (await readFile('/proc/self/mounts', 'utf8')).split('\n').filter((line) => line.includes(top))

/** A shell in the test's folder, which holds `source` and the mounts `ipfs`, `ipns` and `mfs`. */
const tryShell = (script: string) =>
  run(['timeout'], ['-k', '5', '100', 'bash', '-euo', 'pipefail', '-c', script], {
    cwd: top,
    env: { LC_ALL: 'C', GIT_CONFIG_GLOBAL: join(top, 'gitconfig') },
  })

async function shell(script: string) {
  const { code, stdout, stderr } = await tryShell(script)
  expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: '' })
  return stdout.trim()
}

const call = async (route: string, query = {}, body?: FormData) => (await daemon.rpc(route, query, { body })).text()
const json = async (route: string, query = {}, body?: FormData) => parseJsonLines(await call(route, query, body)).at(-1)
const wanted = async () => ((await json('bitswap/wantlist')).Keys ?? []).map((key: any) => key['/'])
const absent = (seed: string) => peer.add(seed, { 'only-hash': true })

function start(script: string) {
  const child = spawn('timeout', ['-k', '5', '100', 'bash', '-c', script], { cwd: top })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  return { child, output: () => output, ended: once(child, 'close') }
}

beforeAll(async () => {
  top = await mkdtemp(join(tmpdir(), 'barter-mounts-'))
  for (const name of ['ipfs', 'ipns', 'mfs', 'source/many', 'source/empty'])
    await mkdir(join(top, name), { recursive: true })
  await writeFile(
    join(top, 'gitconfig'),
    '[user]\nname = test\nemail = test@example.com\n[init]\ndefaultBranch = main\n',
  )
  await writeFile(join(top, 'source/large'), seededBytes('large', 9 * MiB + 5))
  for (let index = 0; index < 150; index++) await writeFile(join(top, `source/many/file é ${index}`), `line ${index}\n`)
  await shell(
    'cd source; : >nothing; ln -s large link; git init -q; git add nothing link many/*1; git commit -qm first; git gc -q; rm -r .git/hooks',
  )
  const config = {
    'Mounts.IPFS': join(top, 'ipfs'),
    'Mounts.IPNS': join(top, 'ipns'),
    'Experimental.FilestoreEnabled': true,
  }
  ;[daemon, peer] = await Promise.all([
    spawnDaemon({ config, daemonArgs: ['--mount', '--mount-mfs', join(top, 'mfs')] }),
    startDaemon(),
  ])
  source = await peer.cli(['add', '-rHQ', '--max-directory-links=100', join(top, 'source')])
  await daemon.connect(peer.address)
})

afterAll(async () => {
  await Promise.all([daemon?.stop(), peer?.stop()])
  expect(await mounted()).toEqual([])
  await rm(top, { recursive: true })
})

describe('/ipfs', () => {
  test('real tools read what only a peer has', async () => {
    const root = `ipfs/${source}`
    expect(await shell(`grep -rl 'line 149' ${root}/many`)).toBe(`${root}/many/file é 149`)
    await shell(`git clone -q ${root} clone; git -C clone fsck; cmp clone/many/*101 source/many/*101`)
    await shell(`diff -r --no-dereference source ${root}`)
    await shell(
      `cp -a ${root} copy; rsync -a ${root}/ synced; diff -r --no-dereference copy synced; diff -r copy source`,
    )
  })

  test('any range of a file reads right', async () => {
    const cid = await peer.add(await readFile(join(top, 'source/large')), { trickle: true, chunker: 'size-70001' })
    await shell(
      `for at in 8000000 100 ${9 * MiB} 4000000 4200000 262143; do cmp -i $at -n 300000 source/large ipfs/${cid}; done`,
    )
  })

  test('it shows stored modes and times, but no set-user-ID, and refuses changes', async () => {
    const cid = await peer.add('#!/bin/sh\necho ran', { mode: 0o40000750, mtime: 1_700_000_000 })
    expect(await shell(`stat -c '%a %Y %s' ipfs/${cid} ipfs/${source}/nothing; ipfs/${cid}`)).toBe(
      '750 1700000000 18\n444 0 0\nran',
    )
    const { stderr } = await tryShell(`ls ipfs/.git ipfs/${source}/none || touch ipfs/${source}/new`)
    expect(stderr.match(/No such file|Read-only file system/g)).toEqual([
      'No such file',
      'No such file',
      'Read-only file system',
    ])
  })

  test('names that no folder can hold are left out', async () => {
    const Hash = CID.parse(await peer.add('x'))
    const Links = ['..', '../escape', 'good', 'n'.repeat(2000), 'z\0'].map((Name) => ({ Name, Hash }))
    const block = uploadOf({ block: dagPb.encode({ Data: Uint8Array.of(8, 1), Links }) })
    const { Key } = await peer.json('block/put', { 'cid-codec': 'dag-pb' }, block)
    expect(await shell(`ls -a ipfs/${Key}`)).toBe('.\n..\ngood')
  })

  test.each(['name', 'content'])('a wait for an absent %s ends at Ctrl-C, and holds nothing else up', async (kind) => {
    const cid = await peer.add(seededBytes(kind, 300 * KiB), {
      'raw-leaves': true,
      pin: false,
      'only-hash': kind === 'name',
    })
    const missing = kind === 'name' ? cid : (await peer.json('refs', { arg: cid })).Ref
    if (kind === 'content') await peer.json('block/rm', { arg: missing })
    const reader = start(`exec cat ipfs/${cid} >/dev/null`)
    await expect.poll(wanted, { timeout: 60_000 }).toHaveLength(1)
    expect(await shell(`cat ipfs/${await peer.add(kind)}`)).toBe(kind)
    reader.child.kill('SIGINT')
    expect(await reader.ended).toEqual([null, 'SIGINT'])
    await expect.poll(wanted, { timeout: 60_000 }).toEqual([])
  })

  test("a program's own timers do not fail its read", async () => {
    const script = `$SIG{ALRM} = sub {}; $| = 1; print "$$\\n"; open(F, "ipfs/${await absent('late')}") or die $!; print <F>`
    const reader = start(`exec perl -e '${script}'`)
    await expect.poll(wanted, { timeout: 60_000 }).toHaveLength(1)
    await expect.poll(reader.output).toMatch(/^\d+\n/)
    process.kill(Number.parseInt(reader.output(), 10), 'SIGALRM')
    await shell(`ls ipfs/${source}`)
    await json('add', {}, uploadOf({ file: 'late' }))
    await reader.ended
    expect(reader.output()).toMatch(/^\d+\nlate$/)
  })

  test('the daemon refuses to read its own mount, and so never waits for itself', async () => {
    const { stderr } = await daemon.tryCli(['add', '--nocopy', join(top, 'ipfs', source, 'large')])
    expect(stderr).toContain("it lies on the node's own mount")
  })
})

test('/ipns follows a name as it moves', async () => {
  for (const content of ['first', 'second']) {
    const { Hash } = await json('add', { 'wrap-with-directory': true }, uploadOf({ file: content }))
    const { Name } = await json('name/publish', { arg: Hash, 'allow-offline': true })
    expect(await shell(`ls ipns; cat ipns/local/file ipns/${daemon.peerId}/file`)).toBe(
      `${Name}\nlocal\n${content}${content}`,
    )
  }
  expect((await tryShell('ls ipns/nothing')).stderr).toContain('No such file')
})

describe('the tree', () => {
  test('real tools write to it', async () => {
    await shell('cp -a source mfs/copy; diff -r --no-dereference source mfs/copy')
    await shell('rsync -a source/.git/ mfs/synced; diff -r source/.git mfs/synced; rm -r mfs/synced')
    const edit = 'echo "LINE 1" >many/*" 1"; git commit -qam second; git gc -q; git fsck; git log --format=%s'
    expect(await shell(`git clone -q --template= source mfs/clone; cd mfs/clone; ${edit}`)).toBe('second\nfirst')

    await call(
      'files/write',
      { arg: '/whole', create: true },
      uploadOf({ file: await readFile(join(top, 'source/large')) }),
    )
    const [copied, whole] = await Promise.all(['/copy/large', '/whole'].map((arg) => json('files/stat', { arg })))
    expect(copied.Hash).toBe(whole.Hash)
    expect(await shell(`python3 -c 'import os; print(os.getxattr("mfs/copy/large", "ipfs.cid").decode())'`)).toBe(
      whole.Hash,
    )
  })

  test('edits give what they give on a disk', async () => {
    const edits = `mkdir -p a/b c; echo one >a/b/f; echo two >>a/b/f; truncate -s 300000 a/b/f
      printf hole | dd of=a/b/f bs=1 seek=700000 conv=notrunc status=none; truncate -s 700002 a/b/f
      exec 3>a/open; echo before >&3; mv a c/moved; echo after >&3; stat -c %s c/moved/open; exec 3>&-
      echo old >g; echo new >h; exec 4<g; mv h g; cat - g <&4; exec 4<&-
      exec 5<>gone; rm gone; echo unnamed >&5; cat /proc/self/fd/5; ls -A; exec 5>&-
      mkdir d; ! rmdir c 2>&1; ! mv -T d c 2>&1; mv -T c d; ln -sf g l; ln -sfn d l; readlink l`
    const [onDisk, onMount] = [
      await shell(`mkdir edits; cd edits; ${edits}`),
      await shell(`mkdir mfs/edits; cd mfs/edits; ${edits}`),
    ]
    expect(onMount).toBe(onDisk)
    await shell('diff -r --no-dereference edits mfs/edits')
    await expect.poll(() => call('files/ls'), { timeout: 60_000 }).not.toContain('unlinked')
  })

  test('a program can exit while its writes wait for an absent block, and they are not lost', async () => {
    const content = seededBytes('appended', 300 * KiB)
    const cid = await peer.add(content, { pin: false })
    await peer.json('block/rm', { arg: (await peer.json('refs', { arg: cid })).Ref })
    await call('files/cp', { arg: [`/ipfs/${cid}`, '/partial'] })
    const edit = 'open(F, "+<mfs/partial"); sysseek(F, -1, 2); syswrite(F, "!"); POSIX::_exit(0)'
    await shell(`perl -MPOSIX -e '${edit}'`)
    await json('add', {}, uploadOf({ file: content }))
    expect(await shell('tail -c 1 mfs/partial')).toBe('!')
  })

  test("it and the files commands see each other's changes at once", async () => {
    for (const content of ['one', 'two', 'a longer one']) {
      await call('files/write', { arg: '/shared', create: true, truncate: true }, uploadOf({ file: content }))
      expect(await shell('cat mfs/shared')).toBe(content)
    }
    await shell('printf mine >mfs/shared')
    expect(await call('files/read', { arg: '/shared' })).toBe('mine')
    await call('files/rm', { arg: '/shared' })
    await call('files/cp', { arg: [`/ipfs/${source}/many`, '/shared'] })
    expect(await shell('cat mfs/shared/*149')).toBe('line 149')
  })

  test('an append to an open file keeps what files write has added meanwhile', async () => {
    const appender = start('exec 3>>mfs/appended; echo first >&3; echo ready; read; echo last >&3; cat mfs/appended')
    await expect.poll(appender.output, { timeout: 30_000 }).toBe('ready\n')
    await call('files/write', { arg: '/appended', offset: 6 }, uploadOf({ file: 'between\n' }))
    appender.child.stdin.end()
    await appender.ended
    expect(appender.output()).toBe('ready\nfirst\nbetween\nlast\n')
  })
})

test('a killed daemon loses no closed file, and its mounts are cleared at the next start', async () => {
  const holder = start('exec 3>mfs/held; rm mfs/held; echo closed >mfs/kept; echo ready; exec cat')
  await expect.poll(holder.output, { timeout: 60_000 }).toBe('ready\n')
  await daemon.service.stop('SIGKILL')
  holder.child.stdin.end()
  expect(await mounted()).toHaveLength(3)

  const plain = start(`BARTER_PATH=${daemon.repoPath} exec ${builtBarter.program.join(' ')} daemon --offline`)
  await expect.poll(plain.output, { timeout: 60_000 }).toContain('Daemon is ready')
  expect(await mounted()).toEqual([])
  plain.child.kill()
  await plain.ended

  await editConfig(daemon.repoPath, { 'Mounts.StoreMode': true, 'Mounts.StoreMtime': true })
  daemon = await daemon.restart()
  expect(await shell('cat mfs/kept')).toBe('closed')
  expect(await call('files/ls')).not.toContain('unlinked')
})

test('StoreMode and StoreMtime keep what cp -a sets', async () => {
  await shell('echo text >dated; chmod 751 dated; touch -d @1600000000 dated; cp -a dated mfs/')
  expect(await json('files/stat', { arg: '/dated' })).toMatchObject({ Mode: '0751', Mtime: 1_600_000_000, Size: 5 })
})

test('mount says what is wrong with a folder, and mounts all or nothing', async () => {
  const mountAt = (path: string) => json('mount', { 'mfs-path': path })
  for (const [path, reason] of [
    [join(top, 'none'), 'there is no such folder'],
    [join(top, 'source'), 'it is not empty'],
    [join(top, 'gitconfig'), 'it is not a folder'],
    [join(daemon.repoPath, 'blocks'), 'it lies in the repo'],
    [join(top, 'ipfs'), 'cannot mount twice'],
  ] as const) {
    expect((await mountAt(path)).Message).toContain(reason)
    expect(await mounted()).toEqual([])
  }
  expect(await daemon.cli(['mount', '-n', '', '-m', join(top, 'mfs')])).toBe(
    `IPFS mounted at: ${top}/ipfs\nMFS  mounted at: ${top}/mfs`,
  )
  await shell('fusermount3 -u mfs')
  expect(await shell(`cat ipfs/${source}/many/*149`)).toBe('line 149')
})
