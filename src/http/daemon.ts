import { rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { mountsOf } from '../node/mounts/mounts.ts'
import { type Node, type NodeOptions, openNode } from '../node/node.ts'
import { startTreePolicy } from '../node/operations/tree-policy.ts'
import { startApi } from './api-server.ts'
import { lightBeacon } from './beacon.ts'
import { startGateway } from './gateway/server.ts'
import type { BoundAddress, Listener } from './listen.ts'
import { createPages } from './pages.ts'

/** A node with its HTTP servers. */
export interface Daemon {
  node: Node
  api: BoundAddress[]
  gateway: BoundAddress[]
  /** Where it serves the Pinning Service API. */
  pinning: BoundAddress[]
  /** Settles when the `shutdown` command asks the daemon's owner to stop it. */
  stopRequested: Promise<void>
  stop(): Promise<void>
}

/** Tells other programs where a server is, for as long as `parts` lasts. */
async function publish(parts: AsyncDisposableStack, path: string, address: string | undefined): Promise<void> {
  // One may be left from a daemon that was killed.
  await rm(path, { force: true })
  if (address === undefined) return
  await writeFile(`${path}.new`, address)
  await rename(`${path}.new`, path)
  const { ino } = await stat(path)
  parts.defer(async () => {
    const isStillOurs = (await stat(path).catch(() => undefined))?.ino === ino
    if (isStillOurs) await rm(path, { force: true })
  })
}

export interface ServeOptions {
  /** Both start unless set to false. */
  api?: boolean
  gateway?: boolean
  stopDaemon(): void
}

export interface Servers extends Pick<Daemon, 'api' | 'gateway' | 'pinning'> {
  close(): Promise<void>
  /** To be called after the repo is closed, so that whoever sees the `api` file gone finds the repo free. */
  removeFiles(): Promise<void>
}

/** Starts the HTTP servers of a node, and writes their addresses into its repo. */
export async function serve(node: Node, options: ServeOptions): Promise<Servers> {
  await using files = new AsyncDisposableStack()
  await using parts = new AsyncDisposableStack()
  await parts.adopt(mountsOf(node), (mounts) => mounts.close()).clearStale()
  // Each server waits a moment for its requests, so they close side by side.
  const listeners: Listener[] = []
  const started = (listener: Listener): BoundAddress[] => {
    listeners.push(listener)
    return listener.addresses
  }
  const pages = options.api === false ? undefined : parts.adopt(createPages(node), (made) => made.close()).pages
  if (pages) parts.defer(lightBeacon(node.repo.path))
  parts.defer(async () => void (await Promise.all(listeners.map((listener) => listener.close()))))
  const api = pages ? started(await startApi({ node, pages, stopDaemon: options.stopDaemon })) : []
  const gateway = options.gateway === false ? [] : started(await startGateway(node))
  const hostsPins = node.repo.config.Pinning.Server.Addresses.length > 0
  const pinning = hostsPins ? started(await (await import('./pinning/server.ts')).startPinningServer(node)) : []
  if (pages) await publish(files, join(node.repo.path, 'api'), api[0]?.reachableAt)
  if (options.gateway !== false) await publish(files, join(node.repo.path, 'gateway'), gateway[0]?.url)
  const [running, written] = [parts.move(), files.move()]
  return { api, gateway, pinning, close: () => running.disposeAsync(), removeFiles: () => written.disposeAsync() }
}

/** Starts each part in turn, and stops them in reverse order. */
export async function startDaemon(options: NodeOptions): Promise<Daemon> {
  const parts = new AsyncDisposableStack()
  const stopRequest = Promise.withResolvers<void>()
  let stopped: Promise<void> | undefined
  const last = parts.use(new AsyncDisposableStack())
  try {
    const node = parts.adopt(await openNode(options), (opened) => opened.stop())
    const { close, removeFiles, ...addresses } = await serve(node, { stopDaemon: stopRequest.resolve })
    parts.defer(close)
    last.defer(removeFiles)
    if (node.network) parts.use(startTreePolicy(node))
    return { node, ...addresses, stopRequested: stopRequest.promise, stop: () => (stopped ??= parts.disposeAsync()) }
  } catch (error) {
    await parts.disposeAsync()
    throw error
  }
}
