import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createNode } from 'ipfsd-ctl'
import { create } from 'kubo-rpc-client'
import { expect, onTestFinished, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { version } from '../../src/common/version.ts'
import { collectBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

const usual = { type: 'kubo', rpc: create, bin: builtBarter.program[1], env: { BARTER_PATH: '' } } as const

test('ipfsd-ctl makes, starts and disposes of a node for a test', async () => {
  const node = await createNode({
    ...usual,
    test: true,
    disposable: true,
    init: { emptyRepo: true, config: { Swarm: { ResourceMgr: { Enabled: false } } } },
    start: { pubsub: true, ipnsPubsub: true, repoAutoMigrate: true },
  })
  onTestFinished(() => node.stop())
  const info = await node.info()
  expect(info).toMatchObject({ version: `barter version ${version}`, peerId: expect.stringMatching(/^12D3/) })
  expect(info.multiaddrs.filter((address) => !address.startsWith('/ip4/127.0.0.1/'))).toEqual([])
  const { cid } = await node.api.add('launched')
  expect(String(await collectBytes(node.api.cat(cid)))).toBe('launched')
  expect(await (await fetch(`${info.gateway}/ipfs/${cid}`)).text()).toBe('launched')
  expect(await node.api.pubsub.ls()).toEqual([])
  await node.stop()
  expect(existsSync(info.repo)).toBe(false)
})

test("IPFS Desktop's steps: init, edit the file, start with its flags, stop, and start again", async () => {
  const repo = join(await tempFolder(), '.ipfs')
  const node = await createNode({ ...usual, repo, init: false, start: false, disposable: false })
  onTestFinished(() => node.stop())
  await node.init({ profiles: ['test'] })
  const config = JSON.parse(await readFile(join(repo, 'config'), 'utf8'))
  expect([typeof config.Addresses.API, typeof config.Addresses.Gateway]).toEqual(['string', 'string'])
  const edits = { API: { HTTPHeaders: {} }, AutoTLS: { Enabled: true }, Swarm: { ...config.Swarm, ConnMgr: {} } }
  await writeFile(join(repo, 'config'), JSON.stringify({ ...config, ...edits }))

  const args = ['--agent-version-suffix=desktop', '--migrate', '--enable-gc']
  for (const _ of ['first', 'second']) {
    await node.start({ args })
    expect((await node.api.id()).agentVersion).toBe(`barter/${version}/desktop`)
    // How Desktop tells a daemon from any other program on its port.
    expect(await Array.fromAsync(node.api.refs('QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'))).toEqual([])
    // Its settings page.
    await node.api.config.replace(await node.api.config.getAll())
    await node.stop({ forceKillTimeout: 60_000 })
    expect(existsSync(join(repo, 'api'))).toBe(false)
  }
})
