import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { builtBarter, type Query, rpcUrl } from '../../../scripts/support/daemon.ts'
import { outputOf, type Program, startService } from '../../../scripts/support/process.ts'
import { setConfigValue } from '../../../src/config/file.ts'

/** Not private, as libp2p sees it. The namespaces have no way out, so nothing reaches the real owners. */
export const PUBLIC = { first: '11.0.0.1', second: '11.0.0.2', router: '11.0.0.3' }
export const HOME = { router: '192.168.77.1', host: '192.168.77.2' }

const ip = (line: string) => outputOf(['ip'], line.split(' '))

export const within = (namespace: string, program: Program): Program => ['ip', 'netns', 'exec', namespace, ...program]

/** Three namespaces in a row: an internet, a router that does NAT, and a home behind it. Needs root, ip and nft. */
export async function natTopology() {
  const [internet, router, home] = ['internet', 'router', 'home'].map((name) => `barter-${process.pid}-${name}`) as [
    string,
    string,
    string,
  ]
  for (const namespace of [internet, router, home]) {
    await ip(`netns add ${namespace}`)
    onTestFinished(async () => void (await ip(`netns delete ${namespace}`)))
    await ip(`-n ${namespace} link set lo up`)
  }
  await ip(`-n ${router} link add wan type veth peer name eth0 netns ${internet}`)
  await ip(`-n ${router} link add lan type veth peer name eth0 netns ${home}`)
  for (const [namespace, device, address] of [
    [internet, 'eth0', PUBLIC.first],
    [internet, 'eth0', PUBLIC.second],
    [router, 'wan', PUBLIC.router],
    [router, 'lan', HOME.router],
    [home, 'eth0', HOME.host],
  ]) {
    await ip(`-n ${namespace} address add ${address}/24 dev ${device}`)
    await ip(`-n ${namespace} link set ${device} up`)
  }
  await ip(`-n ${home} route add default via ${HOME.router}`)
  await ip(`-n ${router} route add 224.0.0.0/4 dev lan`)
  await outputOf(within(router, ['sysctl']), ['net.ipv4.ip_forward=1'])
  const rules = `table ip nat {
    chain out { type nat hook postrouting priority 100; oifname "wan" masquerade; }
    chain forwarded { type nat hook prerouting priority -100; }
  }\n`
  await outputOf(within(router, ['nft']), [rules])
  return { internet, router, home }
}

/** A daemon in a namespace, listening on `host`, port 4001. */
export async function daemonIn(namespace: string, host: string, config: object = {}, implementation = builtBarter) {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-node-'))
  onTestFinished(() => rm(repoPath, { recursive: true, force: true }))
  const env = implementation.env(repoPath)
  const program = within(namespace, implementation.program)
  await outputOf(program, ['init', '--profile', 'test'], { env })
  for (const [key, value] of Object.entries({ 'Addresses.Swarm': [`/ip4/${host}/tcp/4001`], ...config })) {
    if (implementation === builtBarter) await setConfigValue(repoPath, key, value)
    else await outputOf(program, ['config', '--json', key, JSON.stringify(value)], { env })
  }
  const service = await startService(program, ['daemon'], 'Daemon is ready', env)
  onTestFinished(() => service.stop())
  const apiUrl = `http://127.0.0.1:${(await readFile(join(repoPath, 'api'), 'utf8')).trim().split('/')[4]}`
  const curl = within(namespace, ['curl', '-s', '--noproxy', '*', '-X', 'POST'])
  const text = (route: string, query?: Query, input?: string) =>
    outputOf(curl, [rpcUrl(apiUrl, route, query), ...(input ? ['-F', 'file=@-'] : [])], { input })
  const json = async (route: string, query?: Query, input?: string) => JSON.parse(await text(route, query, input))
  const { ID } = await json('id')
  return {
    id: ID as string,
    address: `/ip4/${host}/tcp/4001/p2p/${ID}`,
    service,
    text,
    json,
    add: async (content: string): Promise<string> => (await json('add', {}, content)).Hash,
    announced: async (): Promise<string[]> => (await json('id')).Addresses ?? [],
    peers: async (): Promise<string[]> => ((await json('swarm/peers')).Peers ?? []).map(({ Peer }: any) => Peer),
  }
}
