import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { builtBarter, editConfig, type Query, rpcUrl } from '../support/daemon.ts'
import { kubo } from '../support/kubo.ts'
import { outputOf, type RunResult, run, type Service, startService } from '../support/process.ts'
import { CURL, type HostName, type Rehearsal } from './network.ts'

/** Each as it would run on the public network, but for what would reach outside. */
const KINDS = {
  barter: { implementation: builtBarter, profile: 'public', config: {} },
  Kubo: {
    implementation: kubo,
    profile: 'autoconf-off',
    config: { 'AutoTLS.Enabled': false, 'Discovery.MDNS.Enabled': false },
  },
}
export type Kind = keyof typeof KINDS

const NO_PROXY = { HTTPS_PROXY: undefined, https_proxy: undefined, HTTP_PROXY: undefined, http_proxy: undefined }

export interface Fetched {
  /** Undefined if the fetch failed. */
  bytes: Buffer | undefined
  seconds: number
  error: string
}

/** What the servers have seen of a node. */
export interface Seen {
  keys: number
  connections: number
}

export interface RehearsalNode {
  readonly id: string
  readonly service: Service
  cli(...args: string[]): Promise<RunResult>
  json<Answer>(route: string, query?: Query, upload?: Uint8Array): Promise<Answer>
  add(bytes: Uint8Array, query?: Query): Promise<string>
  cat(cid: string, timeout?: string): Promise<Fetched>
  seen(): Promise<Seen>
  restart(): Promise<void>
}

export async function joinRehearsal(
  network: Rehearsal,
  kind: Kind,
  host: HostName,
  settings: Record<string, unknown> = {},
): Promise<RehearsalNode> {
  const { implementation, profile, config } = KINDS[kind]
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-node-'))
  network.defer(() => rm(repoPath, { recursive: true, force: true }))
  const env = { ...NO_PROXY, ...implementation.env(repoPath) }
  const program = network.on(host, implementation.program)
  await outputOf(program, ['init', '--profile', profile], { env })
  await editConfig(repoPath, {
    ...config,
    Bootstrap: await network.ask('boot'),
    'Routing.DelegatedRouters': ['http://46.0.0.1'],
    'HTTPRetrieval.TLSInsecureSkipVerify': true,
    ...settings,
  })
  const start = (): Promise<Service> => startService(program, ['daemon'], 'Daemon is ready', env)
  let service = await start()
  network.defer(() => service.stop('SIGKILL'))

  const id: string = JSON.parse(await readFile(join(repoPath, 'config'), 'utf8')).Identity.PeerID
  const post = (route: string, query?: Query, input?: Uint8Array): Promise<RunResult> => {
    const args = ['-X', 'POST', '--fail-with-body', rpcUrl('http://127.0.0.1:5001', route, query)]
    return run(network.on(host, CURL), input ? [...args, '-F', 'file=@-'] : args, { input })
  }
  return {
    id,
    get service(): Service {
      return service
    },
    cli: (...args) => run(program, args, { env }),
    json: async (route, query, upload) => JSON.parse((await post(route, query, upload)).stdout),
    add: async (bytes, query) => JSON.parse((await post('add', query, bytes)).stdout).Hash,
    async cat(cid, timeout = '25s') {
      const beganAt = performance.now()
      const reply = await post('cat', { arg: cid, timeout })
      const seconds = (performance.now() - beganAt) / 1000
      if (reply.code === 0) return { bytes: reply.stdoutBytes, seconds, error: '' }
      return { bytes: undefined, seconds, error: reply.stdout.slice(0, 500) }
    },
    async seen() {
      const counts = await network.ask<Record<string, number>>(`stats?peer=${id}`)
      const connections = Object.entries(counts).filter(([what]) => what.startsWith('conn '))
      return { keys: counts.keys ?? 0, connections: connections.reduce((sum, [, count]) => sum + count, 0) }
    },
    async restart() {
      await service.stop()
      service = await start()
    },
  }
}

/** Says whether it came true in time. */
export async function becomesTrue(check: () => Promise<boolean>, limitSeconds: number): Promise<boolean> {
  const deadline = performance.now() + 1000 * limitSeconds
  while (!(await check())) {
    if (performance.now() > deadline) return false
    await sleep(250)
  }
  return true
}

/** Waits until a node behind a NAT has a relay, and the servers name it as a provider of what it then adds. */
export async function offerFromHome(network: Rehearsal, node: RehearsalNode, bytes: Uint8Array): Promise<string> {
  const hasRelay = async (): Promise<boolean> =>
    /p2p-circuit/.test(`${(await node.json<{ Addresses: string[] | null }>('id')).Addresses}`)
  if (!(await becomesTrue(hasRelay, 150))) throw new Error(`no relay was reserved:\n${node.service.output()}`)
  const cid = await node.add(bytes)
  await becomesTrue(async () => (await holdersOf(network, node, cid)) >= 10, 60)
  return cid
}

/** How many of the 20 closest live servers hold the node's record. */
export async function holdersOf(network: Rehearsal, node: RehearsalNode, cid: string): Promise<number> {
  return (await network.ask<{ closestHolding: number }>(`held?peer=${node.id}&cid=${cid}`)).closestHolding
}

/** A new block that only a new provider has. Kinds: tcp, quic, http, relay, noaddr; add `&stale=N` for dead ones. */
export async function newProvider(network: Rehearsal, kind: string): Promise<string> {
  return (await network.ask<{ cid: string }>(`provider?kind=${kind}`)).cid
}
