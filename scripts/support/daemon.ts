import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { outputOf, type Program, type RunOptions, type RunResult, run, type Service, startService } from './process.ts'

/** A program with Kubo's command line, and how it is told where its repo is. */
export interface Implementation {
  program: Program
  env(repoPath: string): NodeJS.ProcessEnv
}

export interface DaemonOptions {
  /** Set before the start, by dotted key: `{ 'Routing.Type': 'none' }`. */
  config?: Record<string, unknown>
  /** Applied besides `test`. */
  profiles?: string[]
  daemonArgs?: string[]
  /** Works on the new repo before the daemon starts. */
  prepare?(repoPath: string): Promise<void>
}

export type Query = Record<string, string | number | boolean | string[]>

/** A node in a process of its own, on a temporary repo that listens on loopback only. */
export interface Daemon {
  repoPath: string
  service: Service
  peerId: string
  /** Its TCP multiaddr, peer id included. */
  address: string
  apiAddress: string
  apiUrl: string
  gatewayUrl: string
  /** Runs the command line, which must succeed, and returns its trimmed output. */
  cli(args: string[], options?: RunOptions): Promise<string>
  tryCli(args: string[], options?: RunOptions): Promise<RunResult>
  rpc(route: string, query?: Query, init?: RequestInit): Promise<Response>
  connect(address: string): Promise<void>
  /** Stops it and starts it again on the same repo; ports change. */
  restart(signal?: NodeJS.Signals): Promise<Daemon>
  /** Stops it and removes its repo. */
  stop(): Promise<void>
}

/** Node with the flags that the engine's generated code needs to run from source. */
export const nodeForSource: Program = [process.execPath, '--experimental-transform-types', '--no-warnings']

/** barter as `npm run build` leaves it. */
export const builtBarter: Implementation = {
  program: [process.execPath, fileURLToPath(new URL('../../dist/cli/launcher.js', import.meta.url))],
  env: (repoPath: string): NodeJS.ProcessEnv => ({ BARTER_PATH: repoPath }),
}

export function rpcUrl(apiUrl: string, route: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value].flat().map((one): [string, string] => [name, String(one)]),
  )
  return `${apiUrl}/api/v0/${route}?${new URLSearchParams(pairs)}`
}

type Json = Record<string, unknown>

export async function editConfig(repoPath: string, changes: Json): Promise<void> {
  const path = join(repoPath, 'config')
  const config: Json = JSON.parse(await readFile(path, 'utf8'))
  for (const [key, value] of Object.entries(changes)) {
    const names = key.split('.')
    let section = config
    for (const name of names.slice(0, -1)) {
      section[name] ??= {}
      section = section[name] as Json
    }
    section[names.at(-1) as string] = value
  }
  await writeFile(path, JSON.stringify(config, null, 2))
}

async function launch(implementation: Implementation, repoPath: string, daemonArgs: string[]): Promise<Daemon> {
  const { program, env } = implementation
  const service = await startService(program, ['daemon', ...daemonArgs], 'Daemon is ready', env(repoPath))
  try {
    return await attach(implementation, repoPath, service, () => launch(implementation, repoPath, daemonArgs))
  } catch (error) {
    await service.stop()
    throw error
  }
}

async function attach(
  { program, env }: Implementation,
  repoPath: string,
  service: Service,
  launchAgain: () => Promise<Daemon>,
): Promise<Daemon> {
  const apiAddress = (await readFile(join(repoPath, 'api'), 'utf8')).trim()
  const apiUrl = `http://127.0.0.1:${apiAddress.split('/')[4]}`
  const gatewayUrl = (await readFile(join(repoPath, 'gateway'), 'utf8').catch(() => '')).trim()
  const rpc: Daemon['rpc'] = (route, query, init) => fetch(rpcUrl(apiUrl, route, query), { method: 'POST', ...init })
  const inRepo = (options?: RunOptions): RunOptions => ({ ...options, env: { ...env(repoPath), ...options?.env } })
  const identity = (await (await rpc('id')).json()) as { ID: string; Addresses: string[] | null }
  return {
    repoPath,
    service,
    apiAddress,
    apiUrl,
    gatewayUrl,
    rpc,
    peerId: identity.ID,
    address: identity.Addresses?.find((address) => /^\/ip4\/127\.0\.0\.1\/tcp\/\d+\/p2p\//.test(address)) ?? '',
    cli: (args, options) => outputOf(program, args, inRepo(options)),
    tryCli: (args, options) => run(program, args, inRepo(options)),
    connect: async (address) => {
      const response = await rpc('swarm/connect', { arg: address })
      const body = await response.text()
      if (!response.ok) throw new Error(`could not connect to ${address}: ${body}`)
    },
    restart: async (signal) => {
      await service.stop(signal)
      return launchAgain()
    },
    stop: async () => {
      await service.stop()
      await rm(repoPath, { recursive: true, force: true })
    },
  }
}

export async function startDaemon(implementation: Implementation, options: DaemonOptions = {}): Promise<Daemon> {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-node-'))
  const profiles = [...(options.profiles ?? []), 'test'].join(',')
  await outputOf(implementation.program, ['init', '--profile', profiles], { env: implementation.env(repoPath) })
  if (options.config !== undefined) await editConfig(repoPath, options.config)
  await options.prepare?.(repoPath)
  return launch(implementation, repoPath, options.daemonArgs ?? [])
}
