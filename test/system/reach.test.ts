import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { buildKubo, kubo } from '../../scripts/support/kubo.ts'
import { outputOf, startService } from '../../scripts/support/process.ts'
import { daemonIn, HOME, natTopology, PUBLIC, within } from './reach/namespaces.ts'

const PATIENT = { timeout: 90_000, interval: 250 }
const relayClient = { 'Swarm.RelayClient.Enabled': true }

async function behindRelay(relayConfig: object, seederConfig: object) {
  const { internet, home } = await natTopology()
  const relay = await daemonIn(internet, PUBLIC.first, { 'Swarm.RelayService.Enabled': true, ...relayConfig })
  const [seeder, fetcher] = await Promise.all([
    daemonIn(home, HOME.host, { ...relayClient, 'Swarm.RelayClient.StaticRelays': [relay.address], ...seederConfig }),
    daemonIn(internet, PUBLIC.second, { ...relayClient, 'Routing.Type': 'none' }),
  ])
  const circuit = `${relay.address}/p2p-circuit/p2p/${seeder.id}`
  await expect.poll(seeder.announced, PATIENT).toContain(circuit)
  expect((await fetcher.json('swarm/connect', { arg: seeder.address })).Message).toContain('failure')
  expect((await fetcher.json('swarm/connect', { arg: circuit })).Strings).toEqual([`connect ${seeder.id} success`])
  const content = 'from behind a NAT\n'.repeat(50_000).trim()
  expect((await fetcher.text('cat', { arg: await seeder.add(content) })) === content).toBe(true)
  return (await fetcher.json('swarm/peers')).Peers.filter(({ Peer }: any) => Peer === seeder.id).map(
    ({ Addr }: any) => Addr,
  )
}

test('a node behind a NAT is met through a limited relay, and then connects directly to serve', async () => {
  expect(await behindRelay({}, {})).toContainEqual(expect.stringMatching(`^/ip4/${PUBLIC.router}/tcp/\\d+$`))
})

test('a relay without limits carries the blocks itself', async () => {
  const unlimited = { 'Swarm.RelayService.ConnectionDurationLimit': '0', 'Swarm.RelayService.ConnectionDataLimit': 0 }
  const addresses = await behindRelay({ ...unlimited, 'Routing.Type': 'none' }, { 'Swarm.EnableHolePunching': false })
  expect(addresses).toEqual([expect.stringContaining('/p2p-circuit')])
})

test('a port that UPnP has forwarded is announced once AutoNAT confirms it, and lets a fetcher in', async () => {
  const { internet, router, home } = await natTopology()
  const script = fileURLToPath(new URL('reach/upnp-router.ts', import.meta.url))
  const upnp = await startService(within(router, [process.execPath, script]), [HOME.router, PUBLIC.router], 'ready')
  onTestFinished(() => upnp.stop())
  const autoNat = { 'AutoNAT.ServiceMode': 'enabled' }
  const [witness, fetcher, seeder] = await Promise.all([
    daemonIn(internet, PUBLIC.first, autoNat),
    daemonIn(internet, PUBLIC.second, { 'Routing.Type': 'none' }),
    daemonIn(home, HOME.host, { ...autoNat, 'Swarm.DisableNatPortMap': false }),
  ])
  const outside = async () => (await seeder.announced()).filter((address) => address.includes(PUBLIC.router))
  const forwarded = () => outputOf(within(router, ['nft']), ['list ruleset'])
  await expect.poll(forwarded, PATIENT).toContain(`dnat to ${HOME.host}:4001`)
  expect(await outside()).toEqual([])
  await seeder.json('swarm/connect', { arg: witness.address })
  await expect.poll(outside, PATIENT).toHaveLength(1)
  await fetcher.json('swarm/connect', { arg: await outside() })
  expect(await fetcher.text('cat', { arg: await seeder.add('through the router') })).toBe('through the router')
})

test('with public addresses, barter serves the public DHT, and it and Kubo find content through it', async () => {
  await buildKubo()
  const { internet, router, home } = await natTopology()
  const hub = await daemonIn(internet, PUBLIC.first)
  await expect.poll(async () => (await hub.json('id')).Protocols, PATIENT).toContain('/ipfs/kad/1.0.0')
  const joined = { Bootstrap: [hub.address] }
  const [seeder, kuboAtHome] = await Promise.all([
    daemonIn(router, PUBLIC.router, { ...joined, 'Routing.Type': 'dhtclient' }),
    daemonIn(home, HOME.host, { ...joined, 'Routing.Type': 'dhtclient' }, kubo),
  ])
  const cid = await seeder.add('on the public DHT')
  await expect
    .poll(() => kuboAtHome.text('routing/findprovs', { arg: cid }), PATIENT)
    .toContain(seeder.address.split('/p2p/')[0])
  expect(await kuboAtHome.text('cat', { arg: cid })).toBe('on the public DHT')
})

test('nodes on one network, Kubo among them, find each other by mDNS', async () => {
  await buildKubo()
  const { router, home } = await natTopology()
  const discovering = { 'Discovery.MDNS.Enabled': true, 'Routing.Type': 'none' }
  const [first, second, other, silent] = await Promise.all([
    daemonIn(home, HOME.host, discovering),
    daemonIn(router, HOME.router, discovering),
    daemonIn(router, HOME.router, { ...discovering, 'Addresses.Swarm': [`/ip4/${HOME.router}/tcp/4002`] }, kubo),
    daemonIn(home, HOME.host, { 'Addresses.Swarm': [`/ip4/${HOME.host}/tcp/4002`] }),
  ])
  await expect.poll(async () => new Set(await first.peers()), PATIENT).toEqual(new Set([second.id, other.id]))
  expect(await silent.peers()).toEqual([])
})
