import { randomBytes } from 'node:crypto'
import { multiaddr } from '@multiformats/multiaddr'
import type { CID } from 'multiformats/cid'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createExchange } from '../../../src/bitswap/engine.ts'
import { silentLogger } from '../../../src/common/logger.ts'
import { HTTPRetrieval } from '../../../src/config/sections/http-retrieval.ts'
import { AddressSet, parsePeerId } from '../../../src/net/addresses.ts'
import { systemClock } from '../../../src/net/clock.ts'
import { originOf } from '../../../src/net/gateway-address.ts'
import { Gateways } from '../../../src/net/http/gateways.ts'
import { HostPolicy, type Resolve } from '../../../src/net/http/host-policy.ts'
import { isPublicIp } from '../../../src/net/http/public-ip.ts'
import { retryAfterMs } from '../../../src/net/retry-after.ts'
import { never, PATIENT, rawBlock, wantOf } from '../support.ts'
import { type Kind, type Listener, serve } from './support.ts'

const PROVIDER = parsePeerId('12D3KooWKnDdG3iXw9eTFijk3EWSunZcFi54Zka4wmtqtt6rPxc8')
const LOCAL = { Allowlist: ['127.0.0.1'], TLSInsecureSkipVerify: true }
const toLoopback: Resolve = async () => [{ address: '127.0.0.1', family: 4 }]

function portWith(settings: object, { filters = [] as string[], resolve = toLoopback } = {}) {
  const init = {
    settings: HTTPRetrieval.parse(settings),
    filters: new AddressSet(filters),
    resolve,
    clock: systemClock,
    log: silentLogger,
  }
  const gateways = new Gateways(init)
  onTestFinished(() => gateways.stop())
  const nobody = () => Promise.reject(new Error('there is no other peer'))
  return { gateways, port: gateways.beside({ listen() {}, setWorth() {}, send: nobody, connect: nobody }) }
}

/** The real engine, told that these gateways provide everything. */
function fetcher(addresses: string[], settings: object = LOCAL) {
  const { gateways, port } = portWith(settings)
  const stored: Uint8Array[] = []
  const exchange = createExchange({
    network: port,
    clock: systemClock,
    random: Math.random,
    blocks: {
      size: async () => undefined,
      get: async () => undefined,
      put: async ({ bytes }) => void stored.push(bytes),
    },
    providers: {
      async *find() {
        for (const address of addresses) yield* gateways.peersOf({ id: PROVIDER, multiaddrs: [multiaddr(address)] })
      },
    },
  })
  onTestFinished(() => exchange.stop())
  const fetchAll = (cids: CID[]) => Array.fromAsync(exchange.getBlocks(cids))
  return { exchange, stored, fetchAll }
}

/** The adapter alone, connected to one gateway. `ask` gives what the engine would be told of a block. */
async function asking(listener: Listener, kind: Kind, settings: object = {}) {
  const gateway = await serve(listener, kind)
  const { port } = portWith({ ...LOCAL, ...settings })
  let told = Promise.withResolvers<string>()
  port.listen({
    connected() {},
    receiving() {},
    streamLost() {},
    disconnected: () => told.resolve('disconnected'),
    received: (_peer, { blocks, presences }) =>
      void told.resolve(blocks[0] ? 'block' : presences[0]?.have ? 'have' : 'lacks'),
  })
  await port.connect(gateway.url, never)
  const send = (want: ReturnType<typeof wantOf>) =>
    port.send(gateway.url, { wants: [want], full: false, blocks: [], presences: [], pendingBytes: 0 })
  const ask = async (cid: CID, type = 'block') => {
    told = Promise.withResolvers()
    await send(wantOf(cid, { type }))
    return told.promise
  }
  return { gateway, port, send, ask }
}

async function content(count: number, bytes: number) {
  const blocks = await Promise.all(Array.from({ length: count }, () => rawBlock(randomBytes(bytes))))
  const byPath = new Map(blocks.map(({ cid, bytes }) => [`/ipfs/${cid}?format=raw`, bytes]))
  const honest: Listener = (request, response) => {
    const found = request.headers.accept === 'application/vnd.ipld.raw' && byPath.get(request.url ?? '')
    response.writeHead(found ? 200 : 404).end(found || '')
  }
  return { cids: blocks.map(({ cid }) => cid), cid: blocks[0]?.cid as CID, honest }
}

describe.each<Kind>(['http', 'https', 'h2'])('over %s', (kind) => {
  test('blocks come side by side, but no more than NumWorkers at once, and each once', async () => {
    const { cids, honest } = await content(60, 20_000)
    let [open, most, gets] = [0, 0, 0]
    const gateway = await serve((request, response) => {
      // A question that is cancelled stays open here, so only blocks are counted.
      if (request.method !== 'GET') return honest(request, response)
      most = Math.max(most, ++open)
      gets++
      setTimeout(() => {
        open--
        honest(request, response)
      }, 5)
    }, kind)
    const { fetchAll, exchange } = fetcher([gateway.address], { ...LOCAL, NumWorkers: 4 })
    expect(await fetchAll(cids)).toHaveLength(60)
    expect(exchange.stats().duplicateBlocks).toBe(0)
    expect(most).toBeGreaterThan(1)
    // A request that the engine gave up, as on a stalled machine, is still open at the server.
    if (gets === 60) expect(most).toBeLessThanOrEqual(4)
  })

  test('a body without end is cut off, and one that is stated to be too long is not read', async () => {
    const { cid } = await content(1, 10)
    let [closed, isStated] = [0, false]
    const { ask } = await asking((_request, response) => {
      response.on('close', () => closed++)
      if (isStated) return response.writeHead(200, { 'content-length': 3_000_000 }).write('x')
      const flood = () => response.write(Buffer.alloc(65_536), (error) => error || setImmediate(flood))
      return flood()
    }, kind)
    expect(await ask(cid)).toBe('lacks')
    isStated = true
    expect(await ask(cid)).toBe('lacks')
    await expect.poll(() => closed, PATIENT).toBe(2)
  })

  test('a cancelled want ends its request', async () => {
    const { cid } = await content(1, 10)
    const events: string[] = []
    const { send } = await asking((_request, response) => {
      events.push('asked')
      response.on('close', () => events.push('closed'))
    }, kind)
    await send(wantOf(cid))
    await expect.poll(() => events, PATIENT).toEqual(['asked'])
    await send(wantOf(cid, { cancel: true }))
    await expect.poll(() => events, PATIENT).toEqual(['asked', 'closed'])
  })

  test('a connection that breaks in a block is replaced, and a gateway that has gone is left', async () => {
    const { cid, honest } = await content(1, 1000)
    let requests = 0
    const { ask, gateway } = await asking((request, response) => {
      if (++requests > 1) return honest(request, response)
      return response.writeHead(200, { 'content-length': 1000 }).write('x', () => gateway.sockets[0]?.destroy())
    }, kind)
    expect(await ask(cid)).toBe('block')
    gateway.server.close()
    for (const socket of gateway.sockets) socket.destroy()
    expect(await ask(cid)).toBe('disconnected')
  })

  test('a redirect is not followed', async () => {
    const { cid, honest } = await content(1, 10)
    const elsewhere = await serve(honest)
    const { ask } = await asking(
      (request, response) => response.writeHead(302, { location: elsewhere.url + request.url }).end(),
      kind,
    )
    expect([await ask(cid, 'have'), await ask(cid)]).toEqual(['lacks', 'lacks'])
    expect(elsewhere.sockets).toEqual([])
  })
})

test('a server that ends each HTTP/2 connection after a few requests, as nginx does, serves all', async () => {
  const { cids, honest } = await content(100, 2000)
  let requests = 0
  const gateway = await serve((request, response) => {
    if (++requests % 30 === 0) (request as any).stream.session.close()
    honest(request, response)
  }, 'h2')
  expect(await fetcher([gateway.address]).fetchAll(cids)).toHaveLength(100)
  expect(gateway.sockets.length).toBeGreaterThan(2)
})

test('wrong bytes are never stored, and another gateway makes up for them', async () => {
  const { cids, honest } = await content(20, 2000)
  const liar = await serve((_request, response) => response.end('wrong'), 'h2')
  const slow = await serve((request, response) => setTimeout(honest, 20, request, response), 'h2')
  const { fetchAll, stored } = fetcher([liar.address, slow.address])
  await fetchAll(cids)
  expect(stored.map(({ length }) => length)).toEqual(Array(20).fill(2000))
})

test('a gateway that keeps sending wrong blocks is shut out', async () => {
  const { cid } = await content(1, 10)
  const { ask, port, gateway } = await asking((_request, response) => response.end('wrong'), 'h2')
  for (let count = 0; count < 8; count++) expect(await ask(cid)).toBe('lacks')
  await expect(port.connect(gateway.url, never)).rejects.toThrow('keeps sending errors or wrong blocks')
})

test('a block past MaxBlockSize is not taken', async () => {
  const { cid, honest } = await content(1, 2049)
  expect(await (await asking(honest, 'h2', { MaxBlockSize: '2KiB' })).ask(cid)).toBe('lacks')
})

test('a gateway without HEAD is still fetched from', async () => {
  const { cids, honest } = await content(3, 2000)
  const gateway = await serve((request, response) =>
    request.method === 'HEAD' ? response.writeHead(405).end() : honest(request, response),
  )
  expect(await fetcher([gateway.address]).fetchAll(cids)).toHaveLength(3)
})

describe('a busy gateway', () => {
  test('is sent nothing until Retry-After has passed, and then the fetch goes on', async () => {
    const { cids, honest } = await content(10, 2000)
    const times: number[] = []
    const gateway = await serve((request, response) => {
      if (times.push(performance.now()) === 3) response.writeHead(429, { 'retry-after': '2' }).end('slow down')
      else honest(request, response)
    }, 'h2')
    expect(await fetcher([gateway.address], { ...LOCAL, NumWorkers: 1 }).fetchAll(cids)).toHaveLength(10)
    expect((times[3] as number) - (times[2] as number)).toBeGreaterThan(1990)
  })

  test.each([429, 503])('that answers %d with a long pause is left, and not dialled meanwhile', async (status) => {
    const { cid } = await content(1, 10)
    const { ask, port, gateway } = await asking(
      (_, response) => response.writeHead(status, { 'retry-after': '60' }).end(),
      'h2',
    )
    expect(await ask(cid)).toBe('disconnected')
    await expect(port.connect(gateway.url, never)).rejects.toThrow('has asked us to come back later')
    expect(gateway.sockets).toHaveLength(1)
  })

  test('may name a date, by its own clock', () => {
    expect(retryAfterMs('Wed, 21 Oct 2015 07:28:30 GMT', 'Wed, 21 Oct 2015 07:28:00 GMT')).toBe(30_000)
    expect([retryAfterMs('soon'), retryAfterMs(undefined), retryAfterMs('9'.repeat(400))]).toEqual([
      undefined,
      undefined,
      3_600_000,
    ])
  })
})

describe('where requests may go', () => {
  const insecure = { TLSInsecureSkipVerify: true }

  test.each([
    ['a private address', '/ip4/127.0.0.1', insecure, 'private address'],
    ['a name that leads to one', '/dns4/gateway.example', insecure, 'private address'],
    ['one written as a number', '/dns4/2130706433', insecure, 'private address'],
    ['one written as IPv6', '/ip6/::ffff:7f00:1', insecure, 'private address'],
    ['one, when * is allowed', '/dns4/gateway.example', { ...insecure, Allowlist: ['*'] }, 'private address'],
    ['a host outside the allowlist', '/dns4/gateway.example', LOCAL, 'not in HTTPRetrieval.Allowlist'],
    ['a denied host', '/dns4/A.example.', { Allowlist: ['a.example'], Denylist: ['https://a.Example:1/'] }, 'Denylist'],
    ['any, when switched off', '/ip4/127.0.0.1', { ...LOCAL, Enabled: false }, 'HTTPRetrieval is off'],
  ])('%s is not dialled', async (_, host, settings, reason) => {
    const gateway = await serve(() => {}, 'h2')
    const { gateways, port } = portWith(settings)
    const [origin] = gateways.peersOf({ id: PROVIDER, multiaddrs: [multiaddr(`${host}/tcp/${gateway.port}/tls/http`)] })
    await expect(port.connect(origin as string, never)).rejects.toThrow(reason)
    expect(gateway.sockets).toEqual([])
  })

  test('Swarm.AddrFilters holds even for an allowed name', async () => {
    const gateway = await serve(() => {})
    const { port } = portWith({ Allowlist: ['lan.example'] }, { filters: ['/ip4/127.0.0.0/ipcidr/8'] })
    await expect(port.connect(`http://lan.example:${gateway.port}`, never)).rejects.toThrow('Swarm.AddrFilters')
    expect(gateway.sockets).toEqual([])
  })

  test('an allowed name may be private, and is dialled where the checked answer of DNS says', async () => {
    const { cids, honest } = await content(1, 2000)
    const hosts = new Set<unknown>()
    const gateway = await serve((request, response) => hosts.add(request.headers.host) && honest(request, response))
    await fetcher([`/dns/lan.example/tcp/${gateway.port}/http`], { Allowlist: ['lan.example'] }).fetchAll(cids)
    expect([...hosts]).toEqual([`lan.example:${gateway.port}`])
  })

  test('a certificate is checked', async () => {
    const gateway = await serve(() => {}, 'h2')
    const { port } = portWith({ Allowlist: ['127.0.0.1'] })
    await expect(port.connect(gateway.url, never)).rejects.toThrow('has a certificate that is not valid')
  })

  test('of the addresses of a name only the public ones are used, at each look-up anew', async () => {
    const answers = [['10.0.0.1', '11.0.0.1'], ['10.0.0.1']]
    const resolve = async () => (answers.shift() ?? []).map((address) => ({ address, family: 4 }))
    const policy = new HostPolicy(HTTPRetrieval.parse({}), new AddressSet([]), resolve)
    const url = new URL('https://gateway.example')
    expect(await policy.addressesOf(url)).toEqual([{ address: '11.0.0.1', family: 4 }])
    await expect(policy.addressesOf(url)).rejects.toThrow('private address')
    expect(policy.objectionTo(new URL('http://gateway.example'))).toBe('plain')
  })

  test('public addresses are told from all others', () => {
    const routed = ['11.0.0.1', '172.32.0.1', '223.1.1.1', '2600::1', '64:ff9b::b00:1']
    const others = `0.0.0.0 10.1.1.1 100.64.0.1 169.254.1.1 172.31.0.1 192.168.0.1 224.0.0.1 255.255.255.255 :: ::1
      ::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fd00::1 fe80::1 ff02::1 nonsense`.split(/\s+/)
    expect([...routed, ...others].filter(isPublicIp)).toEqual(routed)
  })
})

test.each([
  ['/dns4/example.com/tcp/443/https', 'https://example.com'],
  ['/dns/example.com/tls/http', 'https://example.com'],
  [`/ip6/2600::1/tcp/8443/tls/http/p2p/${PROVIDER}`, 'https://[2600::1]:8443'],
  ['/ip4/11.0.0.1/tcp/443/tls/sni/example.com/http', 'https://example.com'],
  ['/dns4/user@example.com/tcp/443/https', undefined],
  ['/dns4/example.com/tcp/443/tls/ws', undefined],
])('%s is the gateway %s', (address, origin) => expect(originOf(multiaddr(address))).toBe(origin))
