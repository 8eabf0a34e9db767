import { setTimeout as sleep } from 'node:timers/promises'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test, vi } from 'vitest'
import { HOUR, MINUTE } from '../../src/common/text/units.ts'
import { daemonWith } from '../net/daemon.ts'
import { PATIENT } from '../net/support.ts'

/** Lets the clocks jump. Long timers fire as they would have; short ones, which guard real sockets, keep real time. */
function jumpingClock() {
  const { setTimeout, setInterval, Date: RealDate } = globalThis
  const realNow = performance.now.bind(performance)
  const long = new Set<{ timer: NodeJS.Timeout; dueAt: number; everyMs?: number; run(): void }>()
  let skipped = 0
  const now = () => RealDate.now() + skipped
  const watched =
    (start, repeats: boolean) =>
    (run, ms, ...args) => {
      const timer = start(run, ms, ...args)
      if (ms > 3 * MINUTE)
        long.add({ timer, dueAt: now() + ms, everyMs: repeats ? ms : undefined, run: () => run(...args) })
      return timer
    }
  vi.stubGlobal('setTimeout', watched(setTimeout, false))
  vi.stubGlobal('setInterval', watched(setInterval, true))
  vi.stubGlobal(
    'Date',
    new Proxy(RealDate, {
      construct: (_, args) => new RealDate(...(args.length > 0 ? args : [now()])),
      get: (_, name) => (name === 'now' ? now : RealDate[name]),
    }),
  )
  performance.now = () => realNow() + skipped
  onTestFinished(() => {
    vi.unstubAllGlobals()
    performance.now = realNow
  })
  return (ms: number) => {
    skipped += ms
    for (const entry of [...long].sort((a, b) => a.dueAt - b.dueAt)) {
      if (entry.timer._destroyed) long.delete(entry)
      if (entry.timer._destroyed || entry.dueAt > now()) continue
      if (entry.everyMs) entry.dueAt = now() + entry.everyMs
      else clearTimeout(entry.timer)
      entry.run()
    }
  }
}

test('for thirty days, content and a name are found, the relay is held, and handshakes succeed', {
  timeout: 600_000,
}, async () => {
  const jump = jumpingClock()
  const client = { 'Routing.Type': 'dhtclient', 'Swarm.RelayClient.Enabled': true, 'Swarm.EnableHolePunching': false }
  const hub = await daemonWith({ 'Swarm.RelayService.Enabled': true })
  const publisher = await daemonWith({ ...client, 'Swarm.RelayClient.StaticRelays': [hub.address] })
  const cid = await publisher.add('still here')
  await expect.poll(() => hub.network.libp2p.getPeers().length, PATIENT).toBe(1)
  const { Name } = await publisher.json('name/publish', { arg: cid })
  const [lasting] = hub.network.libp2p.getConnections()
  const circuit = `${hub.address}/p2p-circuit/p2p/${publisher.peerId}`

  for (let day = 1; day <= 30; day++) {
    for (let hour = 0; hour < 24; hour++) {
      jump(HOUR)
      await sleep(40)
    }
    const onDay = { ...PATIENT, message: `day ${day}` }
    // A newcomer has nothing cached, and checks every certificate anew.
    const visitor = await daemonWith({ ...client, 'Provide.Enabled': false })
    await visitor.connect(hub.address)
    const addresses = async () => `${(await visitor.json('routing/findprovs', { arg: cid }))?.Responses[0].Addrs}`
    await expect.poll(addresses, onDay).toContain(publisher.address.split('/p2p/')[0])
    await expect.poll(async () => (await visitor.json('name/resolve', { arg: Name })).Path, onDay).toBe(`/ipfs/${cid}`)
    const relayed = async () => `${(await visitor.network.libp2p.dial(multiaddr(circuit), { force: true })).remoteAddr}`
    await expect.poll(relayed, onDay).toContain('p2p-circuit')
    await visitor.node.stop()
  }
  expect(lasting.status).toBe('open')
})
