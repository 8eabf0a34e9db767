import { rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Node, type NodeOptions, openNode } from '../node/node.ts'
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

/** Starts each part in turn, and stops them in reverse order. */
export async function startDaemon(options: NodeOptions): Promise<Daemon> {
  const parts = new AsyncDisposableStack()
  const stopRequest = Promise.withResolvers<void>()
  let stopped: Promise<void> | undefined
  // These go last, so that whoever sees the `api` file gone finds the repo free.
  const files = parts.use(new AsyncDisposableStack())
  try {
    const node = parts.adopt(await openNode(options), (opened) => opened.stop())
    parts.defer(lightBeacon(node.repo.path))
    const { pages } = parts.adopt(createPages(node), (created) => created.close())
    // Each server waits a moment for its requests, so they close side by side.
    const servers: Listener[] = []
    parts.defer(async () => void (await Promise.all(servers.map((server) => server.close()))))
    const api = await startApi({ node, pages, stopDaemon: stopRequest.resolve })
    servers.push(api)
    const gateway = await startGateway(node)
    servers.push(gateway)
    await publish(files, join(node.repo.path, 'api'), api.addresses[0]?.reachableAt)
    await publish(files, join(node.repo.path, 'gateway'), gateway.addresses[0]?.url)
    return {
      node,
      api: api.addresses,
      gateway: gateway.addresses,
      stopRequested: stopRequest.promise,
      stop: () => (stopped ??= parts.disposeAsync()),
    }
  } catch (error) {
    await parts.disposeAsync()
    throw error
  }
}
