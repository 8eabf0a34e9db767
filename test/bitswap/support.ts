import { CID } from 'multiformats/cid'
import { expect } from 'vitest'
import { hasherByName } from '../../src/common/content/hashing.ts'
import { virtualContent } from '../../src/sim/content.ts'
import { VirtualNetwork } from '../../src/sim/network.ts'

export const KiB = 1024
export const MiB = 1024 * KiB
export const RAW = 0x55

export const blocksOf = (blocks: number, blockBytes = 256 * KiB, label = 'block') =>
  virtualContent({ blocks, blockBytes }, label)

/** A block whose CID is true, for tests that hash. */
export function realBlock(bytes: Uint8Array, hash = 'sha2-256', length?: number) {
  return { cid: CID.createV1(RAW, hasherByName(hash).digestSync(bytes, length)), bytes }
}

const entry = { type: 'block', priority: 1, cancel: false, sendDontHave: true } as const
export const wantBlock = ({ cid }, fields = {}) => ({ ...entry, cid, ...fields })
export const wantHave = (block, fields = {}) => wantBlock(block, { type: 'have', ...fields })
export const cancel = (block) => wantBlock(block, { cancel: true })

export const names = (items) => items.map((item) => String(item.cid ?? item))
export const blocksAt = (peer) => peer.received.flatMap((message) => message.blocks)
export const wantsAt = (peer) => peer.received.flatMap((message) => message.wants)
export const answersAt = (peer) =>
  peer.received.flatMap((message) => message.presences).map(({ cid, have }) => [String(cid), have])

/** What a peer that applies every want and cancel would have on its list. */
export function listAt(peer) {
  const list = new Map()
  for (const { cid, cancel, type } of wantsAt(peer)) {
    if (cancel) list.delete(String(cid))
    else list.set(String(cid), type)
  }
  return list
}

/** One engine, `node`, and ways to give it peers. Every round trip is 20 ms unless a line says otherwise. */
export function stage(nodeOptions = {}, networkOptions = {}) {
  const network = new VirtualNetwork(networkOptions)
  const node = network.addNode('node', nodeOptions)
  const addEngine = (name: string, blocks = [], line = {}) => {
    const peer = network.addNode(name, { delayMs: 10, ...line })
    for (const block of blocks) peer.blocks.add(block)
    return peer
  }
  return {
    network,
    node,
    exchange: node.exchange,
    clock: network.clock,
    addEngine,
    hold(blocks) {
      for (const block of blocks) node.blocks.add(block)
      return blocks
    },
    mock(name = 'peer', line = {}) {
      const peer = network.addMockPeer(name, { delayMs: 10, protocol: '1.2.0', ...line })
      network.connect(node, peer)
      return peer
    },
    engine(name: string, blocks = [], line = {}) {
      const peer = addEngine(name, blocks, line)
      network.connect(node, peer)
      return peer
    },
  }
}

/** Asks for all the blocks at once, in one session that ends with them. */
export async function fetchAll(exchange, blocks, options = {}) {
  const session = exchange.newSession(options)
  await Promise.all(blocks.map(({ cid, bytes }) => session.getBlock(cid, { sizeHint: bytes.length })))
  const status = session.status()
  session.close()
  return status
}

export const timeout = () => new DOMException('too long', 'TimeoutError')

export async function expectWithin(clock, limitMs: number, work: Promise<unknown>) {
  const start = clock.now()
  await clock.wait(work)
  expect(clock.now() - start, 'virtual milliseconds').toBeLessThanOrEqual(limitMs)
}
