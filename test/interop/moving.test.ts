import { generateKeyPairSync } from 'node:crypto'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { inflateSync } from 'node:zlib'
import { base64url } from 'multiformats/bases/base64'
import { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { kubo as kuboProgram } from '../../scripts/support/kubo.ts'
import { outputOf, run, startService } from '../../scripts/support/process.ts'
import { contentOf } from '../../scripts/support/workload.ts'
import { tempFolder } from '../support/temp.ts'

async function homes() {
  const cwd = await tempFolder()
  const at =
    ({ program, env }: typeof builtBarter, folder: string) =>
    (args: string | string[], input?: string | Uint8Array) =>
      outputOf(program, typeof args === 'string' ? args.split(' ') : args, { cwd, input, env: env(join(cwd, folder)) })
  const kubo = at(kuboProgram, 'kubo')
  await kubo('init --profile test')
  return { cwd, kubo, barter: at(builtBarter, 'elsewhere/barter'), back: at(kuboProgram, 'back') }
}
const lines = (text: string) =>
  text
    .split('\n')
    .map((line) => line.trim())
    .sort()

test('all that Kubo keeps is kept after an import and a collection, and on the way back', async () => {
  const { cwd, kubo, barter, back } = await homes()
  const child = (text: string) => kubo('add -Q --cid-version=1 --pin=false', text)
  const payload = base64url.baseEncode(CID.parse(await child('signed')).bytes)
  await kubo(
    'dag put --store-codec=dag-jose --pin',
    JSON.stringify({ payload, signatures: [{ signature: 'AAAA', protected: 'e30' }] }),
  )
  for (const head of ['82c101', '81'.repeat(600)]) {
    const link = Buffer.from(CID.parse(await child(head)).bytes).toString('hex')
    await kubo('block put --cid-codec=dag-cbor --pin', Buffer.from(`${head}d82a582500${link}`, 'hex'))
  }
  const git = (...args: string[]) =>
    outputOf(['git', '-c', 'user.name=test', '-c', 'user.email=test@localhost'], args, { cwd: join(cwd, 'git') })
  await mkdir(join(cwd, 'git'))
  await git('init')
  for (const text of ['one', 'two']) {
    await writeFile(join(cwd, 'git/file'), text)
    await git('add', '.')
    await git('commit', '-m', text)
  }
  await git('tag', '-a', 'v1', '-m', 'first')
  for (const id of (await git('cat-file', '--batch-all-objects', '--batch-check=%(objectname)')).split('\n')) {
    await kubo(
      'block put --cid-codec=git-raw --mhtype=sha1',
      inflateSync(await readFile(join(cwd, 'git/.git/objects', id.slice(0, 2), id.slice(2)))),
    )
  }
  await kubo(`pin add f01781114${await git('rev-parse', 'v1')}`)
  for (const hash of ['keccak-256', 'dbl-sha2-256', 'shake-256'])
    await kubo(`add --pin-name=${hash} --hash=${hash}`, hash)
  await kubo(`pin add -r=false ${await child('direct')}`)
  await kubo('config --json Experimental.FilestoreEnabled true')
  const outside = contentOf('outside', 600_000)
  await writeFile(join(cwd, 'outside'), outside)
  const referred = await kubo('add -Q --nocopy outside')
  await kubo('files write --create /note', 'in the tree')
  const tree = await kubo('files stat --hash /')
  await kubo(`pin add -r=false ${tree}`)
  await writeFile(
    join(cwd, 'key.pem'),
    generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' }),
  )
  const names: Record<string, string> = {}
  for (const type of ['ed25519', 'rsa', 'secp256k1', 'ecdsa']) {
    names[type] = await kubo(
      type === 'ecdsa'
        ? 'key import --allow-any-key-type -f pem-pkcs8-cleartext ecdsa key.pem'
        : `key gen --type=${type} ${type}`,
    )
    for (const cid of [tree, referred]) await kubo(`name publish --allow-offline --lifetime=1000h --key=${type} ${cid}`)
  }
  await kubo('repo gc')
  const [blocks, pins] = [lines(await kubo('refs local')), lines(await kubo('pin ls --names -t all'))]

  expect(await barter('repo import-kubo kubo')).not.toMatch(/Not carried|lacks blocks/)
  await barter('repo gc')
  const missing = async (node: typeof kubo) => {
    const held = new Set(lines(await node('refs local')))
    // The empty folder is every node's, pinned or not.
    return blocks.filter(
      (cid) => !held.has(cid) && cid !== 'bafkreiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354',
    )
  }
  expect(await missing(barter)).toEqual([])
  expect(await barter(`cat ${tree}/note`)).toBe('in the tree')
  expect(await barter('filestore verify')).toMatch(/^(ok .*\n?){3}$/)
  expect(lines(await barter('key list -l'))).toEqual(lines(await kubo('key list -l')))
  for (const [type, name] of Object.entries(names)) {
    await barter(`name publish --allow-offline --offline --key=${type} ${tree}`)
    const record = await run(builtBarter.program, ['name', 'get', name], {
      env: builtBarter.env(join(cwd, 'elsewhere/barter')),
    })
    // Kubo's two records were numbered 0 and 1.
    expect(JSON.parse(await kubo('name inspect --enc=json', record.stdoutBytes)).Entry.Sequence, type).toBe(2)
  }

  await expect(barter('repo export-kubo kubo')).rejects.toThrow('is not empty')
  await barter('repo export-kubo back')
  await back('repo gc')
  expect(await missing(back)).toEqual([])
  expect(lines(await back('pin ls --names -t all'))).toEqual(
    expect.arrayContaining(pins.filter((line) => !line.startsWith(tree))),
  )
  expect(await back('files read /note')).toBe('in the tree')
  expect(await back('id -f <id>')).toBe(await kubo('id -f <id>'))
  expect(await back(`name resolve --offline ${names.rsa}`)).toBe(`/ipfs/${tree}`)
  await back(`name publish --allow-offline --key=rsa ${referred}`)
  const env = kuboProgram.env(join(cwd, 'back'))
  const daemon = await startService(kuboProgram.program, ['daemon'], 'Daemon is ready', env)
  const record = await run(kuboProgram.program, ['name', 'get', names.rsa], { env }).finally(() => daemon.stop())
  expect(JSON.parse(await kubo('name inspect --enc=json', record.stdoutBytes)).Entry.Sequence).toBe(3)
})

test('a private node stays private both ways, and what is left behind is listed, the protections first', async () => {
  const { cwd, kubo, barter, back } = await homes()
  await writeFile(join(cwd, 'kubo/swarm.key'), `/key/swarm/psk/1.0.0/\n/base16/\n${'7'.repeat(64)}`)
  await mkdir(join(cwd, 'kubo/denylists'))
  const denied = await kubo('add -Q', 'denied')
  await writeFile(join(cwd, 'kubo/denylists/mine.deny'), `/ipfs/${denied}\n`)
  const carried = {
    'Gateway.NoFetch': true,
    'Import.CidVersion': 1,
    'Swarm.AddrFilters': ['/ip4/10.0.0.0/ipcidr/8'],
    'Peering.Peers': [{ ID: await kubo('key gen --ipns-base=b58mh other'), Addrs: [] }],
  }
  const others = {
    Bootstrap: ['auto'],
    'API.Authorizations': { ops: { AuthSecret: 'bearer:s3cret', AllowedPaths: ['/api/v0'] } },
    'Bitswap.ServerEnabled': false,
    'Datastore.GCPeriod': '5h',
    'Provide.Strategy': 'pinned+mfs',
    'Swarm.ResourceMgr.MaxMemory': '1GB',
  }
  for (const [key, value] of Object.entries({ ...carried, ...others }))
    await kubo(['config', '--json', key, JSON.stringify(value)])

  expect(await barter('repo import-kubo kubo')).toMatch(
    /Not carried.*\n {2}! Swarm.ResourceMgr.MaxMemory.*\n {2}- Datastore.GCPeriod.*$/,
  )
  await barter('repo export-kubo back')
  for (const [node, folder] of [
    [barter, 'elsewhere/barter'],
    [back, 'back'],
  ] as const) {
    const config = JSON.parse(await readFile(join(cwd, folder, 'config'), 'utf8'))
    for (const [key, value] of Object.entries(carried)) expect(config).toHaveProperty(key, value)
    expect(config).toMatchObject({
      Bootstrap: [],
      API: { Authorizations: others['API.Authorizations'] },
      Provide: { Strategy: 'pinned+mfs' },
    })
    expect(await readFile(join(cwd, folder, 'swarm.key'), 'utf8')).toContain('7'.repeat(64))
    await expect(node(`cat ${denied}`)).rejects.toThrow('blocked and cannot be provided')
  }
  for (const node of [barter, back]) expect(await node('config Bitswap.ServerEnabled')).toBe('false')
  await (
    await startService(kuboProgram.program, ['daemon'], 'Daemon is ready', kuboProgram.env(join(cwd, 'back')))
  ).stop()
})
