import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import { setConfigValue } from '../../src/config/file.ts'
import { parsePeerAddress } from '../../src/net/addresses.ts'
import { createLogs } from '../../src/node/logs.ts'
import { openNode } from '../../src/node/node.ts'
import { initRepo } from '../../src/repo/init.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { daemonWith } from './daemon.ts'
import { never, PATIENT, plainPeer } from './support.ts'

const quiet = { 'Routing.Type': 'none' }
const peersOf = ({ network }: any) => network.libp2p.getPeers().map(String).sort()

async function repoWith(config: object = {}, swarmKey?: string) {
  const repoPath = await tempFolder()
  await initRepo(repoPath, { profiles: ['test'] })
  for (const [key, value] of Object.entries(config)) await setConfigValue(repoPath, key, value)
  if (swarmKey !== undefined) await writeFile(join(repoPath, 'swarm.key'), swarmKey)
  return repoPath
}

async function nodeOn(repoPath: string) {
  const node = await openNode({ repoPath, online: true, logs: createLogs({ write: () => {} }) })
  onTestFinished(() => node.stop())
  return { node, network: node.requireNetwork(), address: `${node.requireNetwork().libp2p.getMultiaddrs()[0]}` }
}

test.each([false, true])('a taken port gets one line that names it, with hole punching %s', async (punches) => {
  const settings = { ...quiet, 'Swarm.RelayClient.Enabled': punches }
  const taken = (await daemonWith(settings)).address.split('/p2p/')[0]
  await expect(nodeOn(await repoWith({ ...settings, 'Addresses.Swarm': [taken] }))).rejects.toThrow(
    new RegExp(`^cannot listen on ${taken} \\(Addresses.Swarm\\): the port is in use[^\n]*$`),
  )
})

test("a listen address of Kubo's that barter lacks is skipped with a warning", async () => {
  const daemon = await daemonWith({
    'Addresses.Swarm': ['/ip4/127.0.0.1/udp/0/quic-v1/webtransport', '/ip4/127.0.0.1/tcp/0'],
  })
  expect((await daemon.json('swarm/addrs/listen')).Strings).toEqual([expect.stringContaining('/tcp/')])
  expect(daemon.logLines.join()).toContain('webtransport')
})

test('a restarted node contacts nobody, though it remembers addresses', async () => {
  const other = await daemonWith()
  const repoPath = await repoWith()
  const before = await nodeOn(repoPath)
  await before.network.connect(parsePeerAddress(other.address), never)
  await expect.poll(() => before.network.routing.hasPeers(), PATIENT).toBe(true)
  await before.node.stop()
  const after = await nodeOn(repoPath)
  expect([...after.network.libp2p.getDialQueue(), ...peersOf(after)]).toEqual([])
  await after.network.connect(parsePeerAddress(`/p2p/${other.peerId}`), never)
  expect(peersOf(after)).toEqual([other.peerId])
})

test('bootstrap peers are dialled at start, past one that is dead', async () => {
  const [dead, alive] = [await plainPeer(), await daemonWith(quiet)]
  const deadAddress = `${dead.getMultiaddrs()[0]}`
  await dead.stop()
  const node = await daemonWith({ ...quiet, Bootstrap: [deadAddress, alive.address] })
  await expect.poll(() => peersOf(node), PATIENT).toEqual([alive.peerId])
})

test('a peering peer is dialled again when it is lost', async () => {
  const other = await daemonWith(quiet)
  const node = await daemonWith({
    ...quiet,
    'Peering.Peers': [{ ID: other.peerId, Addrs: [other.address.split('/p2p/')[0]] }],
  })
  await expect.poll(() => peersOf(other), PATIENT).toEqual([node.peerId])
  await other.json('swarm/disconnect', { arg: `/p2p/${node.peerId}` })
  expect(peersOf(other)).toEqual([])
  await expect.poll(() => peersOf(other), PATIENT).toEqual([node.peerId])
})

test('past the high water mark the least useful connections are closed, but not those of peering', async () => {
  const node = await daemonWith({ ...quiet, 'Swarm.ConnMgr': { LowWater: 2, HighWater: 3, GracePeriod: '0s' } })
  const [kept, useful, ...idle] = await Promise.all([0, 1, 2, 3].map(() => plainPeer()))
  await node.values('swarm/peering/add', { arg: `${kept!.getMultiaddrs()[0]}` })
  await node.connect(`${useful!.getMultiaddrs()[0]}`)
  await node.network.libp2p.peerStore.merge(useful!.peerId, { tags: { test: { value: 10 } } })
  await expect.poll(() => peersOf(node).length, PATIENT).toBe(2)
  for (const peer of idle) await peer.dial(multiaddr(node.address)).catch(() => {})
  await expect.poll(() => peersOf(node), PATIENT).toEqual([`${kept!.peerId}`, `${useful!.peerId}`].sort())
})

test('Swarm.AddrFilters holds both ways, also behind a DNS name', async () => {
  const filtering = await daemonWith({ ...quiet, 'Swarm.AddrFilters': ['/ip4/127.0.0.0/ipcidr/8'] })
  const other = await daemonWith({ ...quiet, 'Swarm.AddrFilters': ['/ip6/::/ipcidr/3', '/ip4/10.0.0.0/ipcidr/8'] })
  await expect(filtering.connect(other.address)).rejects.toThrow('Swarm.AddrFilters')
  await expect(filtering.connect(other.address.replace('/ip4/127.0.0.1', '/dns4/localhost'))).rejects.toThrow(
    'Swarm.AddrFilters',
  )
  await expect(other.connect(filtering.address)).rejects.toThrow('failure')
  await other.connect((await daemonWith(quiet)).address)
})

test.each([
  [{ Announce: ['/ip4/127.0.0.2/tcp/1'], AppendAnnounce: ['/ip4/127.0.0.3/tcp/1'] }, ['127.0.0.2', '127.0.0.3']],
  [{ AppendAnnounce: ['/ip4/127.0.0.3/tcp/1'] }, ['127.0.0.1', '127.0.0.3']],
  [{ AppendAnnounce: ['/ip4/127.0.0.3/tcp/1'], NoAnnounce: ['/ip4/127.0.0.0/ipcidr/31'] }, ['127.0.0.3']],
  [{ AppendAnnounce: ['/ip4/127.0.0.3/tcp/1'], NoAnnounce: ['/ip4/127.0.0.3/tcp/1'] }, ['127.0.0.1']],
])('with %j a node announces %j', async (lists, hosts) => {
  const node = await daemonWith({
    ...quiet,
    ...Object.fromEntries(Object.entries(lists).map(([key, list]) => [`Addresses.${key}`, list])),
  })
  expect((await node.json('id')).Addresses.map((address: string) => address.split('/')[2])).toEqual(hosts)
})

test('a file crosses a WebSocket to a node that listens on none', async () => {
  const seeder = await daemonWith({ ...quiet, 'Addresses.Swarm': ['/ip4/127.0.0.1/tcp/0/ws'] })
  const fetcher = await daemonWith(quiet)
  const text = Array.from({ length: 300_000 }, (_, index) => Math.sin(index)).join()
  const cid = await seeder.add(text)
  await fetcher.connect(seeder.address)
  expect((await (await fetcher.rpc('cat', { arg: cid })).text()) === text).toBe(true)
})

test('a private swarm admits only nodes with its key', async () => {
  const keyOf = (digit: string) => `/key/swarm/psk/1.0.0/\n/base16/\n${digit.repeat(64)}\n`
  const start = async (key?: string) => nodeOn(await repoWith(quiet, key))
  const host = parsePeerAddress((await start(keyOf('a'))).address)
  expect((await (await start(keyOf('a'))).network.connect(host, never)).status).toBe('open')
  for (const key of [keyOf('b'), undefined]) {
    await expect((await start(key)).network.connect(host, AbortSignal.timeout(1500))).rejects.toThrow()
  }
})

test('files cross a relay whole, both ways at once, though their TLS runs inside that of the relay', async () => {
  const unlimited = { 'Swarm.RelayService.ConnectionDurationLimit': '0', 'Swarm.RelayService.ConnectionDataLimit': 0 }
  const relay = await daemonWith({ ...quiet, ...unlimited, 'Swarm.RelayService.Enabled': true })
  const client = { ...quiet, 'Swarm.RelayClient.Enabled': true, 'Swarm.EnableHolePunching': false }
  const nodes = [
    await daemonWith({ ...client, 'Swarm.RelayClient.StaticRelays': [relay.address] }),
    await daemonWith(client),
  ]
  const circuit = `${relay.address}/p2p-circuit/p2p/${nodes[0].peerId}`
  await expect.poll(async () => (await nodes[0].json('id')).Addresses, PATIENT).toContain(circuit)
  await nodes[1].connect(circuit)
  const cross = async (from, index) => {
    const bytes = seededBytes(`relayed ${index}`, 2_000_000)
    const reply = await nodes[1 - index].rpc('cat', {
      arg: await from.add(bytes, { chunker: 'size-3000' }),
      timeout: '60s',
    })
    expect(sha256Hex(await reply.bytes())).toBe(sha256Hex(bytes))
  }
  await Promise.all(nodes.map(cross))
  expect((await nodes[1].json('swarm/peers')).Peers.map(({ Addr }) => Addr)).toContainEqual(
    expect.stringContaining('circuit'),
  )
})

test('swarm filters count at once, and are kept in the config', async () => {
  const [node, other] = [await daemonWith(quiet), await daemonWith(quiet)]
  await node.json('swarm/filters/add', { arg: '/ip4/127.0.0.0/ipcidr/8' })
  await expect(node.connect(other.address)).rejects.toThrow('failure')
  expect((await node.json('config', { arg: 'Swarm.AddrFilters' })).Value).toEqual(['/ip4/127.0.0.0/ipcidr/8'])
  await node.json('swarm/filters/rm', { arg: 'all' })
  await node.connect(other.address)
  expect(await node.cli(['swarm', 'resources'])).toMatch(/conn\D+\d/i)
})
