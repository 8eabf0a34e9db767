import { once } from 'node:events'
import { readFile, writeFile } from 'node:fs/promises'
import { type IncomingMessage, request } from 'node:http'
import { join } from 'node:path'
import { buffer, text } from 'node:stream/consumers'
import { CarWriter } from '@ipld/car'
import type { CID } from 'multiformats/cid'
import type { Block } from '../../src/common/content/block.ts'
import {
  builtBarter,
  type Daemon,
  type DaemonOptions,
  type Implementation,
  type Query,
  rpcUrl,
  startDaemon,
} from '../support/daemon.ts'
import { startHelia } from '../support/helia.ts'
import { kubo } from '../support/kubo.ts'
import type { Bench } from './case.ts'

/** What the benchmark asks of a node, whoever made it. */
export interface Peer extends Pick<Daemon, 'repoPath' | 'service' | 'address' | 'apiUrl' | 'connect'>, AsyncDisposable {
  add(path: string, signal?: AbortSignal): Promise<string>
  get(cid: string, outputPath: string, signal: AbortSignal): Promise<void>
}

export interface Contender<Started extends Peer = Peer> {
  name: string
  start(options?: DaemonOptions): Promise<Started>
}

export type DaemonPeer = Peer & Daemon

function daemonContender(name: string, implementation: Implementation, fixed?: DaemonOptions): Contender<DaemonPeer> {
  return {
    name,
    start: async (options) => {
      const daemon = await startDaemon(implementation, { ...fixed, ...options })
      return {
        ...daemon,
        add: (path, signal) => daemon.cli(['add', '-rHQ', path], { signal }),
        get: async (cid, outputPath, signal) => void (await daemon.cli(['get', cid, '-o', outputPath], { signal })),
        [Symbol.asyncDispose]: () => daemon.stop(),
      }
    },
  }
}

async function turnOnFlatfsSync(repoPath: string): Promise<void> {
  const path = join(repoPath, 'config')
  const config = await readFile(path, 'utf8')
  if (!config.includes('"sync": false')) throw new Error("Kubo's config has no flatfs sync setting")
  await writeFile(path, config.replace('"sync": false', '"sync": true'))
}

export const BARTER = daemonContender('barter', builtBarter)
export const KUBO = daemonContender('Kubo', kubo)
export const KUBO_SYNCED = daemonContender('Kubo, sync on', kubo, { prepare: turnOnFlatfsSync })
export const HELIA: Contender = {
  name: 'Helia',
  start: async () => {
    const helia = await startHelia()
    return { ...helia, [Symbol.asyncDispose]: () => helia.stop() }
  },
}

/** Those of the contenders that the command line asked for. */
export function chosen<Chosen extends Contender>(bench: Bench, contenders: Chosen[]): Chosen[] {
  return contenders.filter((contender) => bench.includes(contender.name))
}

/** A plain HTTP request: `fetch` would spend more CPU on the reply than some servers do. */
export async function open(url: string, method: string, signal?: AbortSignal): Promise<IncomingMessage> {
  const [response] = (await once(request(url, { method, signal }).end(), 'response')) as [IncomingMessage]
  if (response.statusCode !== 200) throw new Error(`${url}: ${response.statusCode} ${await text(response)}`)
  return response
}

export function call(
  peer: Pick<Peer, 'apiUrl'>,
  route: string,
  query: Query,
  signal?: AbortSignal,
): Promise<IncomingMessage> {
  return open(rpcUrl(peer.apiUrl, route, query), 'POST', signal)
}

/** Sends bytes as the one file of an upload, and returns the reply. */
export async function upload(
  peer: Pick<Peer, 'apiUrl'>,
  route: string,
  query: Query,
  bytes: Uint8Array,
): Promise<string> {
  const body = new FormData()
  body.append('file', new Blob([Buffer.from(bytes)]), 'file')
  const response = await fetch(rpcUrl(peer.apiUrl, route, query), { method: 'POST', body })
  const reply = await response.text()
  if (!response.ok) throw new Error(`${route}: ${reply}`)
  return reply
}

/** Hands over blocks as one CAR, whose roots are pinned. */
export async function importPinned(peer: Peer, roots: CID[], blocks: Block[]): Promise<void> {
  const { writer, out } = CarWriter.create(roots)
  const car = buffer(out)
  for (const block of blocks) await writer.put(block)
  await writer.close()
  await upload(peer, 'dag/import', {}, await car)
}
