import { createExchange } from '../bitswap/engine.ts'
import type { NetworkPort, Peer } from '../bitswap/ports.ts'
import type { Exchange } from '../bitswap/types.ts'
import { BarterError } from '../common/errors.ts'
import { SIM_DIAL_FAILURE_MS, SIM_DIAL_ROUND_TRIPS } from '../defaults/sim.ts'
import { VirtualClock } from './clock.ts'
import { ProviderDirectory } from './directory.ts'
import { VirtualDisk } from './disk.ts'
import type { Fault } from './faults.ts'
import { Host, type LineOptions } from './host.ts'
import { MockPeer } from './mock-peer.ts'
import { seededRandom } from './random.ts'
import { type Medium, type Observer, VirtualStream } from './stream.ts'

export interface NetworkOptions {
  seed?: number
  /** Gives the nodes a directory of who holds what, which answers after this delay. */
  providers?: { lookupMs: number }
  observer?: Observer
}

export interface NodeOptions extends LineOptions {
  /** The time that each read or write of a block takes. */
  diskMs?: number
  engine?: Parameters<typeof createExchange>[1]
}

/** The daemon's engine on virtual ports. Its name is its peer id. */
export interface VirtualNode {
  readonly name: Peer
  readonly exchange: Exchange
  readonly blocks: VirtualDisk
}

type Member = Peer | { readonly name: Peer }

/** Nodes, their lines and their connections, on one virtual clock. The same calls and seed give the same run. */
export class VirtualNetwork {
  readonly clock = new VirtualClock()
  readonly #seed: number
  readonly #medium: Medium
  readonly #directory?: ProviderDirectory
  readonly #hosts = new Map<Peer, Host<VirtualStream>>()
  readonly #partitions = new Set<Set<Host<VirtualStream>>>()

  constructor({ seed = 1, providers, observer = {} }: NetworkOptions = {}) {
    this.#seed = seed
    this.#medium = { clock: this.clock, random: seededRandom(seed, 'lines'), observer, underWay: 0 }
    if (providers) {
      this.#directory = new ProviderDirectory(this.clock, seededRandom(seed, 'directory'), providers.lookupMs)
    }
  }

  /** True while no message is on its way. */
  get quiet(): boolean {
    return this.#medium.underWay === 0
  }

  addNode(name: Peer, options: NodeOptions = {}): VirtualNode {
    const network = this.#addHost(name, options)
    const blocks = new VirtualDisk(this.clock, options.diskMs ?? 0)
    const random = seededRandom(this.#seed, `engine ${name}`)
    const providers = this.#directory?.portOf(name)
    this.#directory?.register(name, (cid) => blocks.has(cid))
    const exchange = createExchange({ network, blocks, providers, clock: this.clock, random }, options.engine)
    return { name, exchange, blocks }
  }

  addMockPeer(name: Peer, options: LineOptions = {}): MockPeer {
    return new MockPeer(name, this.#addHost(name, options), this.clock)
  }

  /** Connects at once. False when one of the two is offline or a partition lies between them. */
  connect(one: Member, other: Member): boolean {
    const [a, b] = [this.#host(one), this.#host(other)]
    if (!this.canReach(a, b)) return false
    if (a.streams.has(b.name)) return true
    const stream = new VirtualStream(this.#medium, a, b)
    a.streams.set(b.name, stream)
    b.streams.set(a.name, new VirtualStream(this.#medium, b, a))
    a.events?.connected(b.name, stream.version)
    b.events?.connected(a.name, stream.version)
    return true
  }

  /** Both ends learn of it at once, and what was under way is lost. */
  disconnect(one: Member, other: Member): void {
    const [a, b] = [this.#host(one), this.#host(other)]
    if (!a.streams.has(b.name)) return
    a.streams.get(b.name)?.close()
    b.streams.get(a.name)?.close()
    a.streams.delete(b.name)
    b.streams.delete(a.name)
    a.events?.disconnected(b.name)
    b.events?.disconnected(a.name)
  }

  /** Breaks one direction of a connection, as a peer's idle timeout does. */
  resetStream(from: Member, to: Member): void {
    this.#host(from).streams.get(this.#host(to).name)?.reset()
  }

  isConnected(one: Member, other: Member): boolean {
    return this.#host(one).streams.has(this.#host(other).name)
  }

  canReach(one: Member, other: Member): boolean {
    const [a, b] = [this.#host(one), this.#host(other)]
    if (a === b || !a.online || !b.online) return false
    for (const side of this.#partitions) if (side.has(a) !== side.has(b)) return false
    return true
  }

  /** An offline node loses its connections and cannot be dialled. It keeps its blocks and its wants. */
  setOnline(member: Member, online: boolean): void {
    const host = this.#host(member)
    host.online = online
    this.#cutUnreachable(host)
  }

  /** Cuts these nodes off from all others, until the returned function is called. Nothing reconnects by itself. */
  partition(members: Iterable<Member>): () => void {
    const side = new Set(Array.from(members, (member) => this.#host(member)))
    this.#partitions.add(side)
    for (const host of side) this.#cutUnreachable(host)
    return () => this.#partitions.delete(side)
  }

  /** Makes a node misbehave from now on, or, without a fault, behave again. */
  setFault(member: Member, fault?: Fault): void {
    const host = this.#host(member)
    host.fault = fault
    for (const peer of host.streams.keys()) this.#host(peer).streams.get(host.name)?.read()
  }

  #cutUnreachable(host: Host<VirtualStream>): void {
    for (const peer of [...host.streams.keys()]) if (!this.canReach(host, peer)) this.disconnect(host, peer)
  }

  #host(member: Member): Host<VirtualStream> {
    const name = typeof member === 'string' ? member : member.name
    const host = this.#hosts.get(name)
    if (host === undefined) throw new BarterError('not-found', `the virtual network has no node named ${name}`)
    return host
  }

  #addHost(name: Peer, options: LineOptions): NetworkPort {
    if (this.#hosts.has(name)) throw new BarterError('bad-input', `the virtual network already has a node ${name}`)
    const host = new Host<VirtualStream>(name, options)
    this.#hosts.set(name, host)
    return {
      listen: (events) => {
        host.events = events
      },
      send: (peer, message) =>
        host.streams.get(peer)?.write(message) ?? Promise.reject(new Error(`not connected to ${peer}`)),
      connect: (peer, signal) => this.#dial(host, peer, signal),
      // There is no limit on connections here, so none is ever pruned.
      setWorth: () => {},
    }
  }

  async #dial(from: Host<VirtualStream>, peer: Peer, signal: AbortSignal): Promise<void> {
    if (from.streams.has(peer)) return
    const to = this.#host(peer)
    const reachable = this.canReach(from, to)
    const handshakeMs = SIM_DIAL_ROUND_TRIPS * 2 * (from.delayMs + to.delayMs)
    await this.clock.sleep(reachable ? handshakeMs : SIM_DIAL_FAILURE_MS, signal)
    if (!reachable || !this.connect(from, to)) throw new Error(`${peer} cannot be reached`)
  }
}
