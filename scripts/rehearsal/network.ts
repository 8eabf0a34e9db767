// A closed stand-in for the public network, in namespaces that have no way out. It needs root, ip, nft, curl and Go.
import { buildRehearsal } from '../support/kubo.ts'
import { outputOf, type Program, startService } from '../support/process.ts'

/** Each host's number, and the rule of the NAT that it is behind. */
const HOSTS = {
  first: { number: 1, nat: undefined },
  second: { number: 2, nat: undefined },
  home: { number: 3, nat: 'masquerade' },
  otherHome: { number: 4, nat: 'masquerade' },
  portChangingHome: { number: 5, nat: 'masquerade fully-random' },
} as const

export type HostName = keyof typeof HOSTS

export interface NetworkOptions {
  servers: number
  deadPercent?: number
  lossPercent?: number
}

export interface Rehearsal extends AsyncDisposable {
  /** The program, to be run on that host. */
  on(host: HostName, program: Program): Program
  /** Asks the servers' control port: see test/interop/kubo/rehearsal/main.go. */
  ask<Answer>(question: string): Promise<Answer>
  /** Has this done before the network goes down. */
  defer(end: () => Promise<unknown>): void
}

export const CURL: Program = ['curl', '-s', '--noproxy', '*']

const within = (namespace: string, program: Program): Program => ['ip', 'netns', 'exec', namespace, ...program]
const namespaceOf = (name: string): string => `rehearsal-${process.pid}-${name}`

async function ip(namespace: string, ...lines: string[]): Promise<void> {
  await outputOf(['ip'], ['-n', namespace, '-batch', '-'], { input: `${lines.join('\n')}\n` })
}

async function addNamespace(name: string, ends: AsyncDisposableStack): Promise<string> {
  const namespace = namespaceOf(name)
  await outputOf(['ip'], ['netns', 'add', namespace])
  ends.defer(async () => void (await outputOf(['ip'], ['netns', 'delete', namespace])))
  await ip(namespace, 'link set lo up')
  return namespace
}

async function addHost(name: HostName, swarm: string, ends: AsyncDisposableStack): Promise<void> {
  const { number, nat } = HOSTS[name]
  const wire = `wire${number}`
  const host = await addNamespace(name, ends)
  const edge = nat ? await addNamespace(`${name}-router`, ends) : host
  await ip(swarm, `link set ${wire} netns ${edge}`)
  await ip(
    edge,
    `address add 81.${number}.0.1/32 dev ${wire}`,
    `link set ${wire} up txqueuelen 10000`,
    `route add default dev ${wire}`,
  )
  if (!nat) return
  await ip(
    edge,
    `link add lan type veth peer name eth0 netns ${host}`,
    'address add 192.168.1.1/24 dev lan',
    'link set lan up',
  )
  await ip(host, 'address add 192.168.1.2/24 dev eth0', 'link set eth0 up', 'route add default via 192.168.1.1')
  await outputOf(within(edge, ['sh', '-c']), ['echo 1 > /proc/sys/net/ipv4/ip_forward'])
  const rules = `table ip nat {
    chain out { type nat hook postrouting priority 100; oifname "${wire}" ${nat}; }
    chain unasked { type filter hook input priority 0; iifname "${wire}" drop; }
  }\n`
  await outputOf(within(edge, ['nft']), [rules])
}

export async function startRehearsal(options: NetworkOptions): Promise<Rehearsal> {
  const { servers, deadPercent = 20, lossPercent = 0 } = options
  const program = await buildRehearsal()
  const ends = new AsyncDisposableStack()
  try {
    const swarm = await addNamespace('swarm', ends)
    const serve = async (args: string[]): Promise<void> => {
      const service = await startService(within(swarm, [program]), args, 'ready', { GOGC: '200' })
      ends.defer(() => service.stop('SIGKILL'))
    }
    await serve(['wire', String(lossPercent)])
    await ip(
      swarm,
      'route add local 32.0.0.0/4 dev lo',
      'address add 46.0.0.1/32 dev wire0',
      'link set wire0 up txqueuelen 10000',
      'route add 81.0.0.0/8 dev wire0',
    )
    for (const name of Object.keys(HOSTS) as HostName[]) await addHost(name, swarm, ends)
    await serve(['-n', String(servers), '-dead', String(deadPercent)])
    return {
      on: (host, command) => within(namespaceOf(host), command),
      ask: async (question) =>
        JSON.parse(
          await outputOf(within(swarm, CURL), ['--retry-connrefused', '--retry', '3', `127.0.0.1:9000/${question}`]),
        ),
      defer: (end) => ends.defer(async () => void (await end())),
      [Symbol.asyncDispose]: () => ends.disposeAsync(),
    }
  } catch (error) {
    await ends.disposeAsync()
    throw error
  }
}
