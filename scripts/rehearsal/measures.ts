import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { MiB } from '../../src/common/text/units.ts'
import { figure, quantile } from '../bench/case.ts'
import { cpuSeconds, residentMiB } from '../bench/usage.ts'
import { startService } from '../support/process.ts'
import type { HostName, Rehearsal } from './network.ts'
import {
  becomesTrue,
  type Fetched,
  holdersOf,
  joinRehearsal,
  type Kind,
  newProvider,
  offerFromHome,
  type RehearsalNode,
} from './node.ts'

const FETCHES = 5
const COLD_FETCHES = 16

function outcomeOf(fetches: Fetched[]): string {
  const times = fetches.filter(({ bytes }) => bytes).map(({ seconds }) => seconds)
  for (const { error } of fetches) if (error) console.error(error.trim())
  if (times.length === 0) return 'not fetched'
  const share = times.length < fetches.length ? ` (${times.length} of ${fetches.length})` : ''
  return `${figure(quantile(times, 0.5))} s${share}`
}

export async function tableSize(node: RehearsalNode): Promise<string> {
  const { Buckets } = await node.json<{ Buckets: { Peers: unknown[] | null }[] }>('stats/dht', { arg: 'wan' })
  return `${Buckets.flatMap(({ Peers }) => Peers ?? []).length} peers`
}

export async function memory(node: RehearsalNode): Promise<string> {
  return `${figure(residentMiB(node.service))} MiB`
}

export async function fetchTime(network: Rehearsal, node: RehearsalNode, kind: string): Promise<string> {
  const fetches: Fetched[] = []
  while (fetches.length < FETCHES) fetches.push(await node.cat(await newProvider(network, kind)))
  return outcomeOf(fetches)
}

export async function fetchAfterRestart(network: Rehearsal, node: RehearsalNode): Promise<string> {
  const fetches: Fetched[] = []
  while (fetches.length < FETCHES) {
    const cid = await newProvider(network, 'tcp')
    await node.restart()
    fetches.push(await node.cat(cid))
  }
  return outcomeOf(fetches)
}

/** All at once, beside two processes that spin. */
export async function coldFetches(network: Rehearsal, node: RehearsalNode): Promise<string> {
  const cids: string[] = []
  while (cids.length < COLD_FETCHES) cids.push(await newProvider(network, 'tcp'))
  const spin = "console.log('spinning'); setTimeout(() => { while (performance.now() < 60000); })"
  const spinners = await Promise.all([1, 2].map(() => startService([process.execPath], ['-e', spin], 'spinning')))
  const [cpuBefore, before] = [cpuSeconds(node.service), await node.seen()]
  const fetches = await Promise.all(cids.map((cid) => node.cat(cid)))
  const cpu = (cpuSeconds(node.service) - cpuBefore) / COLD_FETCHES
  await Promise.all(spinners.map((spinner) => spinner.stop('SIGKILL')))
  const connections = ((await node.seen()).connections - before.connections) / COLD_FETCHES
  return `${outcomeOf(fetches)}; ${figure(cpu)} CPU s and ${connections.toFixed(0)} connections each`
}

/** From the add until servers have been sent every key, and the node has gone quiet. */
export async function announcing(network: Rehearsal, node: RehearsalNode, blocks: number): Promise<string> {
  const [cpuBefore, before, beganAt] = [cpuSeconds(node.service), await node.seen(), performance.now()]
  const root = await node.add(randomBytes(256 * blocks), { chunker: 'size-256', 'raw-leaves': true })
  const sent = async (): Promise<number> => (await node.seen()).keys - before.keys
  const isDone = await becomesTrue(async () => (await sent()) >= blocks, 150 + blocks / 50)
  const seconds = figure((performance.now() - beganAt) / 1000)
  await sleep(5000)
  const cpu = figure(cpuSeconds(node.service) - cpuBefore)
  const connections = (await node.seen()).connections - before.connections
  const sample = (await node.cli('refs', root)).stdout.trim().split('\n').slice(0, 10)
  const holders = await Promise.all(sample.map((cid) => holdersOf(network, node, cid)))
  const outcome = isDone ? `${seconds} s` : `${await sent()} after ${seconds} s`
  return `${outcome}; ${cpu} CPU s, ${connections} connections, ${quantile(holders, 0.5)} holders, ${await memory(node)}`
}

/** The second of two nodes behind NATs fetches 8 MiB from the first, which it knows nothing of. */
export async function betweenHomes(network: Rehearsal, kinds: Kind[], hosts: HostName[]): Promise<string> {
  const nodes = await Promise.all(kinds.map((kind, index) => joinRehearsal(network, kind, hosts[index] as HostName)))
  const [seeder, fetcher] = nodes as [RehearsalNode, RehearsalNode]
  const content = randomBytes(8 * MiB)
  const [cid] = await Promise.all([
    offerFromHome(network, seeder, content),
    offerFromHome(network, fetcher, randomBytes(9)),
  ])
  const fetched = await fetcher.cat(cid, '60s')
  await Promise.all(nodes.map(({ service }) => service.stop()))
  return outcomeOf([fetched.bytes?.equals(content) ? fetched : { ...fetched, bytes: undefined }])
}
