import { withBitswap } from '@helia/bitswap'
import { withHTTP } from '@helia/http'
import { withLibp2pLight } from '@helia/libp2p'
import { createVerifiedFetchWithHelia } from '@helia/verified-fetch'
import { identify } from '@libp2p/identify'
import { kadDHT, passthroughMapper } from '@libp2p/kad-dht'
import { noise } from '@libp2p/noise'
import { ping } from '@libp2p/ping'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { multiaddr } from '@multiformats/multiaddr'
import { createHeliaLight } from 'helia'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { daemonWith } from '../net/daemon.ts'
import { PATIENT, plainPeer } from '../net/support.ts'

test("js-libp2p's DHT finds what barter announces, and barter what it announces", async () => {
  const [hub, seeder] = [await daemonWith(), await daemonWith({ 'Routing.Type': 'dhtclient' })]
  await seeder.connect(hub.address)
  const dht = kadDHT({ protocol: '/ipfs/lan/kad/1.0.0', clientMode: true, peerInfoMapper: passthroughMapper })
  const other = await plainPeer({ services: { dht, ping: ping() } })
  await other.dial(multiaddr(hub.address))
  const ours = CID.parse(await seeder.add('announced by barter'))
  const found = async () => (await Array.fromAsync(other.contentRouting.findProviders(ours))).map(({ id }) => `${id}`)
  await expect.poll(found, PATIENT).toContain(seeder.peerId)

  const theirs = await seeder.add('announced by the other', { 'only-hash': true })
  await other.contentRouting.provide(CID.parse(theirs))
  await expect.poll(() => seeder.cli(['routing', 'findprovs', theirs]), PATIENT).toBe(`${other.peerId}`)
})

test('verified-fetch, given only /routing/v1, resolves a name and finds its content at a third node', async () => {
  const [router, seeder] = [await daemonWith(), await daemonWith({ 'Routing.Type': 'dhtclient' })]
  await seeder.connect(router.address)
  const cid = await seeder.add('found by verified-fetch')
  const { Name } = await seeder.json('name/publish', { arg: cid })
  await expect.poll(() => router.cli(['routing', 'findprovs', cid]), PATIENT).toBe(seeder.peerId)
  const http = { delegatedRouters: [router.gatewayUrl], recursiveGateways: [], allowInsecure: true, allowLocal: true }
  const helia = withBitswap(
    withLibp2pLight(withHTTP(createHeliaLight(), http), {
      transports: [tcp()],
      connectionEncrypters: [noise()],
      streamMuxers: [yamux()],
      services: { identify: identify() },
    }),
  )
  const verifiedFetch = await createVerifiedFetchWithHelia(await helia.start())
  onTestFinished(() => verifiedFetch.stop())
  expect(await (await verifiedFetch(`ipns://${Name}`)).text()).toBe('found by verified-fetch')
  expect(router.network.exchange.stats().blocksSent).toBe(0)
})
