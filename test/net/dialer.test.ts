import { once } from 'node:events'
import { createServer, type Socket } from 'node:net'
import { generateKeyPair } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { multiaddr } from '@multiformats/multiaddr'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Backoff } from '../../src/net/dial/backoff.ts'
import { race } from '../../src/net/dial/race.ts'
import { planAttempts } from '../../src/net/dial/ranking.ts'
import { REASONS } from '../../src/net/dial/reasons.ts'
import { daemonWith } from './daemon.ts'
import { never, PATIENT, plainPeer } from './support.ts'

const quiet = { 'Routing.Type': 'none' }
const stranger = async () => peerIdFromPrivateKey(await generateKeyPair('Ed25519'))
const [TCP, QUIC, LAN] = ['/ip4/81.0.0.1/tcp/1', '/ip4/81.0.0.1/udp/1/quic-v1', '/ip4/10.0.0.1/tcp/1']
const RELAY = '/ip4/81.0.0.2/tcp/1/p2p/QmNnooDu7bfjPFoTZYxMNLWUQJyrVwtbZg5gBMjTezGAJN/p2p-circuit'

afterEach(() => void vi.useRealTimers())

/** A port that takes connections, counts them, and does to each what it is told. */
async function portThat(treat: (socket: Socket) => void) {
  const sockets: Socket[] = []
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}))
    treat(socket)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  return { address: multiaddr(`/ip4/127.0.0.1/tcp/${(server.address() as any).port}`), sockets }
}

describe('on made-up addresses', () => {
  /** Each address answers, succeeds or fails so many milliseconds after it is dialled, or stays silent. */
  async function run(script: Record<string, { answers?: number; succeeds?: number; fails?: number }>) {
    vi.useFakeTimers({ now: 0 })
    const started: Record<string, number> = {}
    const aborted: string[] = []
    const outcome = race(
      planAttempts(Object.keys(script).map((text) => multiaddr(text))),
      (address, signal, answered) =>
        new Promise<string>((resolve, reject) => {
          const { answers, succeeds, fails } = script[`${address}`]!
          started[`${address}`] = Date.now()
          signal.addEventListener('abort', () => aborted.push(`${address}`))
          if (answers) setTimeout(answered, answers)
          if (succeeds) setTimeout(resolve, succeeds, `${address}`)
          if (fails) setTimeout(reject, fails, Object.assign(new Error(), { code: 'ECONNREFUSED' }))
        }),
      never,
    ).then((result) => ({ ...result, at: Date.now(), started, aborted }))
    await vi.runAllTimersAsync()
    return outcome
  }

  test('TCP goes first, then QUIC, then a relay, and a silent private address delays none', async () => {
    expect(await run({ [RELAY]: { succeeds: 50 }, [QUIC]: {}, [LAN]: {}, [TCP]: {} })).toEqual({
      winner: RELAY,
      at: 650,
      started: { [LAN]: 0, [TCP]: 0, [QUIC]: 300, [RELAY]: 600 },
      aborted: [LAN, TCP, QUIC],
    })
  })

  test("QUIC's shorter handshake does not overtake a TCP address that has answered", async () => {
    const outcome = await run({ [QUIC]: { succeeds: 200 }, [TCP]: { answers: 200, succeeds: 600 } })
    expect(outcome).toEqual({ winner: TCP, at: 600, started: { [TCP]: 0 }, aborted: [] })
  })

  test('a refusal starts the next address at once', async () => {
    expect(await run({ [QUIC]: { succeeds: 20 }, [TCP]: { fails: 20 } })).toMatchObject({ winner: QUIC, at: 40 })
  })

  test('a dial has 15 s', async () => {
    expect(await run({ [TCP]: { succeeds: 14_900 } })).toMatchObject({ winner: TCP })
    expect(await run({ [TCP]: {} })).toMatchObject({ at: 15_000, failures: [{ reason: { one: 'did not answer' } }] })
  })

  test('the pause after each failure grows to five minutes, and a fault of this machine brings none', () => {
    const backoff = new Backoff()
    const address = multiaddr(TCP)
    const dialledAt: number[] = []
    for (let second = 0; second < 800; second++) {
      if (backoff.heldAgainst('peer', address, second * 1000)) continue
      dialledAt.push(second)
      backoff.failed('peer', { address, reason: second === 0 ? REASONS.noRoute : REASONS.refused }, second * 1000)
    }
    expect(dialledAt).toEqual([0, 1, 6, 26, 106, 406, 706])
    expect(backoff.heldAgainst('another', address, 800_000)).toBeUndefined()
  })
})

test('a dead peer is left alone for a while, but not at a new address or when the user asks', async () => {
  const [node, peer, dead] = [await daemonWith(quiet), await plainPeer(), await portThat((socket) => socket.destroy())]
  const { libp2p } = node.network
  vi.useFakeTimers({ toFake: ['performance'] })
  await libp2p.peerStore.merge(peer.peerId, { multiaddrs: [dead.address] })
  const failures = await Promise.all([1, 2, 3].map(() => libp2p.dial(peer.peerId).catch((error) => error)))
  failures.push(await libp2p.dial(peer.peerId).catch((error) => error))
  expect(failures.map(({ reason }) => reason.one)).toEqual(Array(4).fill('answered but failed the handshake'))
  expect(dead.sockets).toHaveLength(1)
  await expect(node.connect(`${dead.address}/p2p/${peer.peerId}`)).rejects.toThrow(`${dead.address}`)
  expect(dead.sockets).toHaveLength(2)
  await libp2p.peerStore.merge(peer.peerId, { multiaddrs: peer.getMultiaddrs() })
  expect((await libp2p.dial(peer.peerId)).status).toBe('open')
})

test('a failed dial says why', async () => {
  const [node, other, id] = [await daemonWith(quiet), await plainPeer(), await stranger()]
  const reasonAt = (...texts: string[]) =>
    node.network
      .connect({ id, multiaddrs: texts.map((text) => multiaddr(text)) }, never)
      .catch(({ reason }) => reason.one)
  const taken = `${other.getMultiaddrs()[0]}`.split('/p2p/')[0]!
  expect(await reasonAt()).toBe('has no known address')
  expect(await reasonAt('/ip4/127.0.0.1/udp/1/quic-v1/webtransport')).toBe('offers only WebTransport')
  expect(await reasonAt(RELAY.replace('81.0.0.2', '127.0.0.1'))).toBe('offers only a relay')
  expect(await reasonAt(taken)).toBe('has left its address to another peer')
  await other.stop()
  expect(await reasonAt(taken)).toBe('refused the connection')
  expect(await reasonAt(`${taken}/ws`)).toBe('did not accept a WebSocket')
})

test.each([
  ['no address', []],
  ['an address that it has left', [multiaddr('/ip4/127.0.0.1/tcp/1')]],
])('a provider with %s is looked up', async (_, multiaddrs) => {
  const [provider, fetcher] = [await daemonWith(quiet), await daemonWith()]
  const cid = await provider.add('somewhere')
  const { peerId: id } = provider.network.libp2p
  await fetcher.network.libp2p.peerStore.merge(id, { multiaddrs })
  vi.spyOn(fetcher.network.routing, 'findProviders').mockImplementation(async function* () {
    yield { id, multiaddrs }
  })
  vi.spyOn(fetcher.network.routing, 'findPeer').mockResolvedValue({ id, multiaddrs: [multiaddr(provider.address)] })
  expect(await (await fetcher.rpc('cat', { arg: cid })).text()).toBe('somewhere')
})

test("a connected peer's addresses outlast two days, and a lost one's are forgotten two days later", async () => {
  const [node, peer] = [await daemonWith(quiet), await plainPeer()]
  const { peerStore, getPeers } = node.network.libp2p
  const book = (node.network.libp2p as any).components.datastore
  await node.connect(`${peer.getMultiaddrs()[0]}`)
  const addressesAfter = async (hours: number) => {
    vi.setSystemTime(Date.now() + hours * 3_600_000)
    await book.save()
    return (await peerStore.get(peer.peerId).catch(() => undefined))?.addresses.length
  }
  expect(await addressesAfter(30 * 24)).toBe(1)
  await peer.stop()
  await expect.poll(() => getPeers.call(node.network.libp2p), PATIENT).toEqual([])
  expect(await addressesAfter(47)).toBe(1)
  expect(await addressesAfter(2)).toBeUndefined()
})

test('of a peer that keeps moving, the newest address is kept', async () => {
  const [{ network }, id] = [await daemonWith(quiet), await stranger()]
  for (let port = 1; port <= 120; port++) {
    await network.libp2p.peerStore.merge(id, { multiaddrs: [multiaddr(`/ip4/127.0.0.1/tcp/${port}`)] })
  }
  const kept = (await network.libp2p.peerStore.getInfo(id)).multiaddrs.map(String)
  expect(kept).toContain('/ip4/127.0.0.1/tcp/120')
  expect(kept).not.toContain('/ip4/127.0.0.1/tcp/1')
})
