import { randomBytes } from 'node:crypto'
import { streamPair } from '@libp2p/utils'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, test, vi } from 'vitest'
import { AutoNat } from '../../src/net/nat/autonat.ts'
import { never } from './support.ts'

vi.mock('node:crypto', { spy: true })

const ADDRESS = multiaddr('/ip4/81.0.0.1/tcp/4001')
const ASKER = 'QmNnooDu7bfjPFoTZYxMNLWUQJyrVwtbZg5gBMjTezGAJN'

/** A node, and a connection by which another opens streams to it. */
async function node(dial?: () => Promise<unknown>) {
  const handlers = new Map()
  const autoNat = new AutoNat({ handle: handlers.set.bind(handlers), isDialable: () => true, dial } as any)
  await autoNat.start()
  const connection: any = {
    close: async () => {},
    async newStream(protocol: string) {
      const [near, far] = await streamPair()
      handlers.get(protocol)(far, { direction: 'inbound', remoteAddr: ADDRESS, remotePeer: ASKER })
      return near
    },
  }
  return { autoNat, connection }
}

test.each(['0000000000000001', '7fffffffffffffff', '8000000000000001', 'f000000000000000', 'ffffffffffffffff'])(
  'a dial back with the nonce %s proves the address',
  async (nonce) => {
    const asker = await node()
    const witness = await node(async () => asker.connection)
    vi.mocked(randomBytes).mockImplementationOnce(() => Buffer.from(nonce, 'hex'))
    expect(await asker.autoNat.test(witness.connection, ADDRESS, never)).toBe('reached')
  },
)

test('a witness that cannot dial back reports a failure', async () => {
  const [asker, witness] = await Promise.all([node(), node(() => Promise.reject(new Error('refused')))])
  expect(await asker.autoNat.test(witness.connection, ADDRESS, never)).toBe('failed')
})
