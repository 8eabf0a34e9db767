import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { GiB, MiB } from '../../src/common/text/units.ts'
import { type DaemonOptions, rpcUrl } from '../support/daemon.ts'
import { digestOfPath, digestOfStream } from '../support/digest.ts'
import { shapeAddress } from '../support/shaped-link.ts'
import { elapsedMs, type Sample } from './case.ts'
import { type Contender, call, type Peer } from './contenders.ts'
import { download, reserve } from './download.ts'
import type { Input } from './inputs.ts'
import { cpuSeconds, diskMiB, loopbackMiB, peakMiB, settleDisk } from './usage.ts'

/** Of the content as it is stored, compressed or not. Less than all of it, as the disk rounds files up to pages. */
const LEAST_RELAYED_SHARE = 0.8

export interface Link {
  mbit: number
  roundTripMs: number
}

/** Does the timed work, and returns the untimed way to the hash of what it fetched. */
export type Operation = (fetcher: Peer, cid: string, signal: AbortSignal) => Promise<() => Promise<string>>

export const cat: Operation = (fetcher, cid, signal) =>
  download(rpcUrl(fetcher.apiUrl, 'cat', { arg: cid }), 'POST', signal)

export const get: Operation = async (fetcher, cid, signal) => {
  const output = join(fetcher.repoPath, 'output')
  await fetcher.get(cid, output, signal)
  return () => digestOfPath(output).finally(() => rm(output, { recursive: true }))
}

export const pinAdd: Operation = async (fetcher, cid, signal) => {
  await text(await call(fetcher, 'pin/add', { arg: cid }, signal))
  return async () => digestOfStream(await call(fetcher, 'cat', { arg: cid, offline: true }))
}

export interface Transfer {
  seeders: Peer[]
  /** One for each seeder; bare loopback without them. */
  links?: Link[]
  fetcher: Contender
  fetcherOptions?: DaemonOptions
  cid: string
  input: Pick<Input, 'bytes' | 'digest' | 'packedBytes'>
  operation: Operation
}

export function linkMiBPerSecond(links: Link[]): number {
  return links.reduce((sum, link) => sum + (link.mbit * 125_000) / MiB, 0)
}

export function speedOf(bytes: number, ms: number, links?: Link[]): Sample {
  const rate = bytes / MiB / (ms / 1000)
  return { seconds: ms / 1000, rate, linkPercent: links && (100 * rate) / linkMiBPerSecond(links) }
}

/** Starts a fetcher with an empty repo, connects it to the seeders, and times one operation. */
export async function measureTransfer(transfer: Transfer, signal: AbortSignal): Promise<Sample> {
  const { seeders, links, input } = transfer
  reserve(input.bytes)
  await using stack = new AsyncDisposableStack()
  const fetcher = stack.use(await transfer.fetcher.start(transfer.fetcherOptions))
  const relays = await Promise.all(links?.map((link, at) => shapeAddress(seeders[at]?.address ?? '', link)) ?? [])
  for (const relay of relays) stack.defer(() => relay.close())
  await Promise.all((links === undefined ? seeders : relays).map(({ address }) => fetcher.connect(address)))
  await settleDisk()

  const cpu = (): number => [fetcher, ...seeders].reduce((sum, peer) => sum + cpuSeconds(peer.service), 0)
  const before = { cpu: cpu(), loopback: loopbackMiB() }
  let digest: (() => Promise<string>) | undefined
  const ms = await elapsedMs(async () => {
    digest = await transfer.operation(fetcher, transfer.cid, signal)
  })
  const relayed = relays.reduce((sum, relay) => sum + relay.fromTarget.bytes + relay.toTarget.bytes, 0)
  const sample: Sample = {
    ...speedOf(input.bytes, ms, links),
    cpuPerGiB: ((cpu() - before.cpu) * GiB) / input.bytes,
    // Loopback also carries the reply of the API, which is no part of the exchange.
    wire: links === undefined ? loopbackMiB() - before.loopback - input.bytes / MiB : relayed / MiB,
    peak: peakMiB(fetcher.service),
    seederPeak: Math.max(...seeders.map((seeder) => peakMiB(seeder.service))),
  }
  if ((await digest?.()) !== input.digest) throw new Error('the bytes differ from those that were added')
  const disk = await diskMiB(join(fetcher.repoPath, 'blocks'))
  if (links && relayed < LEAST_RELAYED_SHARE * Math.min(input.packedBytes ?? input.bytes, disk * MiB)) {
    throw new Error('the fetch went around the shaped links')
  }
  return { ...sample, disk }
}
