import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import type { DaemonOptions } from '../../scripts/support/daemon.ts'
import { startKubo } from '../../scripts/support/kubo.ts'
import { MiB } from '../../src/common/text/units.ts'
import { daemonWith } from '../net/daemon.ts'
import { PATIENT } from '../net/support.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { parseJsonLines, spawnDaemon, uploadOf } from '../support/daemon.ts'
import { type Pair, startPair } from './support/compare.ts'

const lanDht = { 'Routing.Type': 'dht', 'Routing.LoopbackAddressesOnLanDHT': true }
const NOBODY = '12D3KooWEQJFHM8PXr9S8R8bMkpK1rig7dW4jw5F8mPV22sVVwkk'

type Node = Pick<Awaited<ReturnType<typeof startKubo>>, 'rpc'>
const add = async (node: Node, file: Uint8Array | string) =>
  ((await (await node.rpc('add', {}, { body: uploadOf({ file }) })).json()) as any).Hash
const cat = async (node: Node, arg: string) => Buffer.from(await (await node.rpc('cat', { arg })).arrayBuffer())
async function providers(node: Node, arg: string) {
  const events = parseJsonLines(await (await node.rpc('routing/findprovs', { arg })).text())
  return events.filter(({ Type }) => Type === 4).map(({ Responses }) => Responses[0].ID)
}

async function stoppedAtEnd<Started extends { stop(): Promise<unknown> }>(starting: Promise<Started>) {
  const started = await starting
  onTestFinished(async () => void (await started.stop()))
  return started
}

describe('the commands agree with Kubo', () => {
  let pair: Pair
  let third: Awaited<ReturnType<typeof startKubo>>
  beforeAll(async () => {
    ;[pair, third] = await Promise.all([startPair(lanDht), startKubo({ config: { 'Routing.Type': 'none' } })])
  })
  afterAll(() => Promise.all([pair.stop(), third.stop()]))

  test('before any peer is connected', async () => {
    await pair.same('swarm/peers')
    await pair.same('swarm/peering/ls')
    await pair.same('id', {}, { vary: ['ID', 'PublicKey', 'Addresses', 'AgentVersion', 'Protocols'] })
    await pair.same('swarm/addrs/local', { id: true }, { vary: ['Strings'] })
    await pair.same('routing/provide', { arg: await add(pair.barter, 'alone') })
    await pair.same('swarm/disconnect', { arg: [third.address] })
    await pair.same('swarm/disconnect', { arg: `/p2p/${third.peerId}` })
  })

  test('swarm, id and ping', async () => {
    await pair.same('swarm/connect', { arg: third.address })
    await pair.same('swarm/peers', { direction: true, identify: true })
    await pair.same('swarm/peers', { latency: true }, { vary: ['Latency'] })
    await pair.sameOutput(['swarm', 'peers', '--direction'])
    await pair.sameOutput(['id', third.peerId])
    await pair.sameOutput(['id', third.peerId, '--peerid-base', 'base36', '-f', '<id>\\t<aver> <pubkey>\\n<addrs>'])
    await pair.same('ping', { arg: third.peerId, count: 1 }, { vary: ['Time', 'Text'] })
    await pair.same('ping', { arg: third.peerId, count: 0 })
    expect((await pair.ipfsOnBarter(['ping', '-n', '1', third.peerId])).stdout).toMatch(
      /^PING .*\nPong received: time=.*\nAverage/,
    )
    expect((await pair.ipfsOnBarter(['swarm', 'addrs'])).stdout).toContain(`${third.peerId} (1)\n\t/ip4/127.0.0.1/tcp/`)
  })

  test('swarm peering', async () => {
    await pair.same('swarm/peering/add', { arg: third.address })
    await pair.sameOutput(['swarm', 'peering', 'ls'])
    await pair.same('swarm/peering/rm', { arg: third.peerId })
    await pair.same('swarm/peering/ls')
  })

  test('routing, provide and stats', async () => {
    await pair.same('routing/findpeer', { arg: third.peerId })
    await pair.same('routing/findprovs', { arg: await add(third, 'elsewhere'), 'num-providers': 0 })
    await pair.same('routing/provide', { arg: await add(third, 'elsewhere') })
    await pair.same('stats/bw', {}, { vary: ['TotalIn', 'TotalOut', 'RateIn', 'RateOut'] })
    await pair.sameOutput(['stats', 'bw', '--proto', '/unused'])
    expect((await pair.ipfsOnBarter(['provide', 'stat'])).stdout).toMatch(/Provide queue: +2 CIDs/)
    expect((await pair.ipfsOnBarter(['provide', 'clear'])).stdout).toBe('removed 2 items from provide queue\n')
  })

  test('bootstrap', async () => {
    const second = `/ip4/127.0.0.1/tcp/1/p2p/${NOBODY}`
    await pair.sameOutput(['bootstrap', 'list'])
    await pair.same('bootstrap/add', { arg: [third.address, second] })
    await pair.sameOutput(['bootstrap'])
    await pair.same('bootstrap/add', { arg: '/ip4/127.0.0.1/tcp/1' })
    await pair.same('bootstrap/add', { arg: `/p2p/${NOBODY}` })
    await pair.same('bootstrap/rm', { arg: `/p2p/${NOBODY}` })
    await pair.same('bootstrap/rm/all')
    await pair.sameOutput(['bootstrap', 'list'])
  })

  test.each([
    ['id', 'nobody'],
    ['swarm/connect', 'nowhere'],
    ['swarm/connect', '/ip4/127.0.0.1/tcp/1'],
    ['swarm/connect', `/ip4/127.0.0.1/tcp/1/p2p/${NOBODY}`],
    ['routing/findpeer', 'nobody'],
    ['routing/findprovs', 'nothing'],
  ])('%s of %s is an error', async (route, arg) => {
    expect((await pair.same(route, { arg }, { anyMessage: true })).status).toBe(500)
  })
})

describe('content is found', () => {
  const client = { ...lanDht, 'Routing.Type': 'dhtclient' }

  test.each(['barter', 'Kubo'])("both ways, through %s's DHT", async (hubKind) => {
    const [hub, barter, kubo] = await Promise.all([
      hubKind === 'barter' ? daemonWith(lanDht) : stoppedAtEnd(startKubo({ config: lanDht })),
      daemonWith(client),
      stoppedAtEnd(startKubo({ config: { ...client, 'Provide.DHT.SweepEnabled': false } })),
    ])
    await barter.connect(hub.address)
    await kubo.connect(hub.address)
    const [ours, theirs] = [await add(barter, 'from barter'), await add(kubo, 'from Kubo')]
    await expect.poll(() => providers(kubo, ours), PATIENT).toEqual([barter.peerId])
    const announcedByKubo = async () => {
      await (await kubo.rpc('routing/provide', { arg: theirs })).text()
      return providers(barter, theirs)
    }
    await expect.poll(announcedByKubo, PATIENT).toEqual([kubo.peerId])

    expect(`${await cat(barter, theirs)}`).toBe('from Kubo')
    await barter.json('swarm/disconnect', { arg: `/p2p/${kubo.peerId}` })
    expect(`${await cat(kubo, ours)}`).toBe('from barter')
  })
})

test('Kubo fetches over a WebSocket', async () => {
  const [seeder, kubo] = await Promise.all([
    daemonWith({ 'Addresses.Swarm': ['/ip4/127.0.0.1/tcp/0/ws'] }),
    stoppedAtEnd(startKubo()),
  ])
  const bytes = seededBytes('websocket', 4 * MiB)
  await kubo.connect(seeder.address)
  expect(sha256Hex(await cat(kubo, await seeder.add(bytes)))).toBe(sha256Hex(bytes))
})

test('128 MiB cross a private swarm to Kubo, and 16 MiB back', async () => {
  const key = `/key/swarm/psk/1.0.0/\n/base16/\n${seededBytes('key', 32).toString('hex')}\n`
  const options: DaemonOptions = {
    config: { 'Routing.Type': 'none' },
    prepare: (repoPath) => writeFile(join(repoPath, 'swarm.key'), key),
  }
  const [barter, kubo] = await Promise.all([stoppedAtEnd(spawnDaemon(options)), stoppedAtEnd(startKubo(options))])
  await kubo.connect(barter.address)
  for (const [from, to, size] of [
    [barter, kubo, 128],
    [kubo, barter, 16],
  ] as const) {
    const bytes = seededBytes(from.peerId, size * MiB)
    expect(sha256Hex(await cat(to, await add(from, bytes)))).toBe(sha256Hex(bytes))
  }
})
