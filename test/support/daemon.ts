import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import {
  builtBarter,
  type DaemonOptions,
  type Query,
  rpcUrl,
  startDaemon as startProcess,
} from '../../scripts/support/daemon.ts'
import { outputOf, type RunOptions, run } from '../../scripts/support/process.ts'
import { setConfigValue } from '../../src/config/file.ts'
import { startDaemon as startInProcess } from '../../src/http/daemon.ts'
import { createLogs } from '../../src/node/logs.ts'
import { initRepo } from '../../src/repo/init.ts'

/** Runs the `barter` program on a repo, whatever its exit code. */
export function runCli(args: string[], { repoPath, ...options }: RunOptions & { repoPath: string }) {
  return run(builtBarter.program, args, { ...options, env: { BARTER_PATH: repoPath, ...options.env } })
}

/** A daemon in a process of its own. */
export function spawnDaemon(options?: DaemonOptions) {
  return startProcess(builtBarter, options)
}

/** A multipart body. A name that ends in `/` is a folder. */
export function uploadOf(entries: Record<string, Uint8Array | string>) {
  const body = new FormData()
  for (const [name, content] of Object.entries(entries)) {
    const type = name.endsWith('/') ? 'application/x-directory' : 'application/octet-stream'
    body.append('file', new Blob([content], { type }), encodeURIComponent(name.replace(/\/$/, '')))
  }
  return body
}

export function parseJsonLines(text: string): any[] {
  return text
    .split('\n')
    .filter((line) => line !== '')
    .map((line) => JSON.parse(line))
}

export type TestDaemon = Awaited<ReturnType<typeof startDaemon>>

/** A daemon in this process, on a temporary repo that listens on loopback only. `config` goes by dotted key. */
export async function startDaemon({ config = {}, online = true }: { config?: object; online?: boolean } = {}) {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-node-'))
  await initRepo(repoPath, { profiles: ['test'] })
  for (const [key, value] of Object.entries(config)) await setConfigValue(repoPath, key, value)
  const logLines: string[] = []
  const logs = createLogs(process.env.BARTER_LOG ? {} : { write: (line) => logLines.push(line) })
  const daemon = await startInProcess({ repoPath, online, logs })
  const apiUrl = daemon.api[0]?.url ?? ''

  const rpc = (route: string, query?: Query, init?: RequestInit) =>
    fetch(rpcUrl(apiUrl, route, query), { method: 'POST', ...init })
  /** Every value of a reply, which must be a success. */
  const values = async (route: string, query?: Query, body?: FormData) => {
    const response = await rpc(route, query, { body })
    const text = await response.text()
    if (!response.ok) throw new Error(`${route} answered ${response.status}: ${text}`)
    return parseJsonLines(text)
  }
  return {
    repoPath,
    node: daemon.node,
    logLines,
    apiUrl,
    apiAddress: daemon.api[0]?.reachableAt ?? '',
    gatewayUrl: daemon.gateway[0]?.url ?? '',
    pinningUrl: daemon.pinning[0]?.url ?? '',
    peerId: daemon.node.repo.config.Identity.PeerID,
    address: String(daemon.node.network?.libp2p.getMultiaddrs()[0] ?? ''),
    rpc,
    values,
    /** The last value of a reply. */
    json: async (route: string, query?: Query, body?: FormData) => (await values(route, query, body)).at(-1),
    /** Adds bytes as a file, and returns its CID. */
    add: async (content: Uint8Array | string, query?: Query): Promise<string> =>
      (await values('add', query, uploadOf({ file: content }))).at(-1).Hash,
    connect: async (address: string) => void (await values('swarm/connect', { arg: address })),
    /** Runs the command line, which must succeed, and returns its trimmed output. */
    cli: (args: string[], options?: RunOptions) =>
      outputOf(builtBarter.program, args, { ...options, env: { BARTER_PATH: repoPath, ...options?.env } }),
    tryCli: (args: string[], options?: RunOptions) => runCli(args, { ...options, repoPath }),
    async stop() {
      await daemon.stop()
      await rm(repoPath, { recursive: true, force: true })
    },
  }
}
