import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'
import { silentLogger } from '../common/logger.ts'
import { Client } from './client/client.ts'
import { bySubtree } from './client/subtrees.ts'
import { FloodGate } from './flood-gate.ts'
import type { NetworkPort, Peer, Ports } from './ports.ts'
import { DecisionEngine } from './server/decision-engine.ts'
import type {
  EngineOptions,
  EngineStats,
  Exchange,
  LedgerStatus,
  Session,
  SessionOptions,
  WantOptions,
} from './types.ts'
import { wireData } from './wire/encode.ts'
import type { Message, ProtocolVersion } from './wire/message.ts'

/** Starts a Bitswap client and server. They reach the network, blocks, time and chance only through the ports. */
export function createExchange(ports: Ports, options: EngineOptions = {}): Exchange {
  return new Engine(ports, options)
}

function wireSize(blocks: readonly Block[]): number {
  return blocks.reduce((sum, block) => sum + wireData(block, 'zstd').length, 0)
}

class Engine implements Exchange {
  readonly #ports: Ports
  readonly #client: Client
  readonly #server: DecisionEngine
  readonly #gates = new Map<Peer, FloodGate>()
  readonly #counts = {
    blocksReceived: 0,
    bytesReceived: 0,
    duplicateBlocks: 0,
    duplicateBytes: 0,
    blocksSent: 0,
    bytesSent: 0,
    messagesReceived: 0,
    messagesSent: 0,
    wireBytesReceived: 0,
    wireBytesSent: 0,
  }
  #stopped = false

  constructor(ports: Ports, options: EngineOptions) {
    const { network } = ports
    const counted: NetworkPort = {
      listen: (events) => network.listen(events),
      send: (peer, message) => this.#send(peer, message),
      connect: (peer, signal) => network.connect(peer, signal),
      setWorth: (peer, worth) => network.setWorth(peer, worth),
    }
    const log = options.logger ?? silentLogger
    this.#ports = ports
    this.#client = new Client({ ...ports, network: counted }, options, log)
    this.#server = new DecisionEngine({ ...ports, network: counted }, options, log)
    network.listen({
      connected: (peer, version) => this.#connected(peer, version),
      disconnected: (peer) => this.#disconnected(peer),
      received: (peer, message, wireBytes) => this.#received(peer, message, wireBytes),
      receiving: (peer, wireBytes) => this.#client.receiving(peer, wireBytes),
      streamLost: (peer) => this.#client.streamLost(peer),
    })
  }

  getBlock(cid: CID, options?: WantOptions): Promise<Block> {
    return this.#client.getBlock(cid, options)
  }

  getBlocks(cids: Iterable<CID>, options?: { signal?: AbortSignal }): AsyncIterable<Block> {
    return this.#client.getBlocks(cids, options)
  }

  newSession(options?: SessionOptions): Session {
    return this.#client.newSession(options)
  }

  blockAdded(block: Block): void {
    const key = hashKey(block.cid)
    this.#client.blockAdded(block, key)
    this.#server.blockAdded(key, block.bytes.length)
  }

  wantlist(peer?: Peer): CID[] {
    return peer === undefined ? Array.from(this.#client.wants.values(), ({ cid }) => cid) : this.#server.wantlist(peer)
  }

  peers(): Peer[] {
    return [...this.#gates.keys()]
  }

  ledger(peer: Peer): LedgerStatus | undefined {
    return this.#server.ledger(peer)
  }

  stats(): EngineStats {
    return { ...this.#counts, wanted: this.#client.wants.size, unstoredBytes: this.#client.backpressure.unstoredBytes }
  }

  checkInvariants(): void {
    this.#client.checkInvariants()
  }

  stop(): void {
    this.#stopped = true
    this.#client.stop()
    this.#server.stop()
    for (const peer of this.#gates.keys()) this.#disconnected(peer)
  }

  #connected(peer: Peer, version: ProtocolVersion): void {
    if (this.#stopped) return
    if (!this.#gates.has(peer)) this.#gates.set(peer, new FloodGate(this.#ports.clock))
    this.#server.connected(peer, version)
    this.#client.connected(peer, version)
  }

  #disconnected(peer: Peer): void {
    this.#gates.get(peer)?.open()
    this.#gates.delete(peer)
    this.#server.disconnected(peer)
    this.#client.disconnected(peer)
  }

  #received(peer: Peer, message: Message, wireBytes: number): Promise<void> | undefined {
    if (this.#stopped) return undefined
    const { blocks, presences, wants } = message
    this.#counts.messagesReceived++
    this.#counts.wireBytesReceived += wireBytes
    this.#client.frameCame(peer, wireBytes)

    const unbundledBytes = wireSize(blocks)
    // A bundle's saving is spread over the blocks of its message.
    const wireShare = Math.min(1, wireBytes / Math.max(1, unbundledBytes))
    let wantedBlocks = 0
    let uselessBytes = wireBytes - wireShare * unbundledBytes
    for (const [top, below] of blocks.length > 0 ? bySubtree(blocks, this.#client.wants, this.#ports.blocks) : []) {
      const all = [top, ...below]
      const wanted = this.#client.receiveBlock(peer, top, below, wireShare * wireSize(all))
      for (const block of all) this.#countBlock(peer, block, wanted)
      if (wanted) wantedBlocks += all.length
      // An unasked block costs what it expands to, however small it was on the wire.
      else uselessBytes += top.bytes.length
    }
    const uselessAnswers = presences.length > 0 ? this.#client.receivePresences(peer, presences) : 0
    if (wants.length > 0 || message.full) {
      this.#server.receiveWants(peer, message, (cid) => this.#client.peerWants(peer, cid))
    }

    const gate = this.#gates.get(peer)
    gate?.reward(wantedBlocks)
    const flooding = gate?.charge(
      wants.length + uselessAnswers + blocks.length - wantedBlocks,
      Math.max(0, uselessBytes),
    )
    return flooding ?? (wantedBlocks > 0 ? this.#client.backpressure.backlog() : undefined)
  }

  #countBlock(peer: Peer, block: Block, wanted: boolean): void {
    const size = block.bytes.length
    this.#counts.blocksReceived++
    this.#counts.bytesReceived += size
    if (wanted) {
      this.#server.credit(peer, block)
      this.#server.blockAdded(hashKey(block.cid), size)
    } else {
      this.#counts.duplicateBlocks++
      this.#counts.duplicateBytes += size
    }
  }

  async #send(peer: Peer, message: Message): Promise<number> {
    const wireBytes = await this.#ports.network.send(peer, message)
    this.#counts.messagesSent++
    this.#counts.wireBytesSent += wireBytes
    this.#counts.blocksSent += message.blocks.length
    for (const block of message.blocks) this.#counts.bytesSent += block.bytes.length
    this.#gates.get(peer)?.reward(message.blocks.length)
    return wireBytes
  }
}
