// libtorrent over plain TCP on loopback: it verifies, with SHA-256, but does not encrypt.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { digestOfPath } from '../support/digest.ts'
import { startShapedLink } from '../support/shaped-link.ts'
import { elapsedMs, type Sample } from './case.ts'
import type { Input } from './inputs.ts'
import { type Link, speedOf } from './transfer.ts'
import { settleDisk } from './usage.ts'

const PEER = fileURLToPath(new URL('libtorrent-peer.py', import.meta.url))

interface TorrentPeer extends AsyncDisposable {
  port: number
  fetchFrom(ports: number[]): Promise<void>
}

async function startPeer(args: string[], signal: AbortSignal): Promise<TorrentPeer> {
  // Debian's own Python, which is the one that has python3-libtorrent.
  const child = spawn('/usr/bin/python3', [PEER, ...args], { stdio: ['pipe', 'pipe', 'inherit'] })
  const closed = once(child, 'close')
  signal.addEventListener('abort', () => child.kill(), { once: true })
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  const nextLine = async (): Promise<string> => {
    const { done, value } = await lines.next()
    if (done) throw new Error('libtorrent ended early')
    return value
  }
  return {
    port: Number(/\d+/.exec(await nextLine())),
    async fetchFrom(ports) {
      child.stdin.write(`${ports.join(' ')}\n`)
      await nextLine()
    },
    async [Symbol.asyncDispose]() {
      child.kill()
      await closed
    },
  }
}

/** Times fetchers that start together and know each other. With a link, they share it to reach the seeder. */
export async function measureTorrent(input: Input, count: number, signal: AbortSignal, link?: Link): Promise<Sample> {
  await using stack = new AsyncDisposableStack()
  const folder = await mkdtemp(join(tmpdir(), 'barter-torrent-'))
  stack.defer(() => rm(folder, { recursive: true, force: true }))
  const torrent = join(folder, 'torrent')
  const seeder = stack.use(await startPeer(['seed', torrent, input.path], signal))
  const { port } = link
    ? stack.adopt(await startShapedLink({ ...link, port: seeder.port }), (relay) => relay.close())
    : seeder
  const copies = Array.from({ length: count }, (_, index) => join(folder, String(index)))
  const fetchers: TorrentPeer[] = []
  for (const copy of copies) fetchers.push(stack.use(await startPeer(['fetch', torrent, copy], signal)))
  await settleDisk()
  const ports = fetchers.map((fetcher) => fetcher.port)
  const ms = await elapsedMs(() =>
    Promise.all(fetchers.map((fetcher, index) => fetcher.fetchFrom([port, ...ports.slice(0, index)]))),
  )
  for (const copy of copies) {
    if ((await digestOfPath(join(copy, basename(input.path)))) !== input.digest) throw new Error('a copy differs')
  }
  return speedOf(input.bytes, ms, link && [link])
}
