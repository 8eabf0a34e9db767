import type { CID } from 'multiformats/cid'
import { formatDuration } from '../../common/text/units.ts'
import { diagnosisDefaults } from '../../defaults/node.ts'
import { hasProtocol, peerIdIn, relayPartOf } from '../../net/addresses.ts'
import type { Network } from '../../net/types.ts'
import type { Node } from '../node.ts'

export interface Finding {
  about: 'network' | 'reachable' | 'clock' | 'stored' | 'served' | 'announced'
  /** `problem` keeps others from the content; `caution` may. */
  outcome: 'ok' | 'caution' | 'problem' | 'unknown'
  text: string
}

type Answer = [Finding['outcome'], string]

function joined({ libp2p, dhts }: Network): Answer {
  const [publicServers = 0, lanServers = 0] = dhts.map(({ table }) => table.live.length)
  const connected = libp2p.getPeers().length
  const peers = connected === 1 ? '1 peer is connected' : `${connected} peers are connected`
  if (publicServers > 0) return ['ok', `${peers}, and ${publicServers} servers of the public DHT are known`]
  if (dhts.length === 0)
    return ['caution', `${peers}; the DHT is off (Routing.Type), so only they can find content here`]
  const advice = "'barter config profile apply public' and a restart join the public network"
  return lanServers > 0
    ? ['caution', `${peers}, but only on the LAN DHT: ${advice}`]
    : ['problem', `${peers}, and no DHT server is known: ${advice}`]
}

function reachable({ reachability, libp2p }: Network): Answer {
  const those = (verdict: string): string =>
    reachability.findings
      .filter((each) => each.verdict === verdict)
      .map(({ address }) => address)
      .join(', ')
  if (reachability.state === 'public') return ['ok', `peers have dialled this node at ${those('reached')}`]
  if (reachability.state === 'presumed') return ['unknown', `no peer has yet tested ${those('untested')}`]
  const tried = those('failed') ? `peers could not dial ${those('failed')}` : 'this node has no public address'
  const circuits = libp2p.getMultiaddrs().filter((address) => hasProtocol(address, 'p2p-circuit'))
  const relays = [...new Set(circuits.map((address) => peerIdIn(relayPartOf(address) ?? address)))]
  const advice = 'forward the port on your router to be reached by everyone'
  if (relays.length > 0)
    return [
      'caution',
      `${tried}; it is behind the relays ${relays.join(' and ')}, and a fetch needs a hole through the NAT: ${advice}`,
    ]
  return ['problem', `${tried} and no relay (Swarm.RelayClient.Enabled), so only this network can dial it: ${advice}`]
}

async function clock({ routers }: Network, signal: AbortSignal): Promise<Answer> {
  const { clockWaitMs, clockSlackMs } = diagnosisDefaults
  for (const url of routers) {
    const limited = AbortSignal.any([signal, AbortSignal.timeout(clockWaitMs)])
    const answer = await fetch(url, { method: 'HEAD', redirect: 'manual', signal: limited }).catch(
      (error: Error) => error,
    )
    if (
      answer instanceof Error &&
      /CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(`${(answer.cause as { code?: string })?.code}`)
    ) {
      return [
        'problem',
        `by this machine's clock (${new Date().toISOString()}), the certificate of ${new URL(url).host} is not valid`,
      ]
    }
    const aheadMs = answer instanceof Error ? Number.NaN : Date.now() - Date.parse(answer.headers.get('date') ?? '')
    if (Number.isNaN(aheadMs)) continue
    if (Math.abs(aheadMs) <= clockSlackMs) return ['ok', `it agrees with ${new URL(url).host}`]
    const difference = `${formatDuration(Math.round(Math.abs(aheadMs) / 1000) * 1000)} ${aheadMs > 0 ? 'ahead of' : 'behind'}`
    return ['problem', `it is ${difference} ${new URL(url).host}, so certificates and names may be refused`]
  }
  return ['unknown', `no delegated router told the time; this machine's is ${new Date().toISOString()}`]
}

async function stored({ repo }: Node, cid: CID, signal: AbortSignal): Promise<Answer> {
  let count = 0
  for await (const reached of repo.reach([cid], signal)) {
    if ((await repo.blocks.size(reached.cid)) === undefined)
      return ['problem', `the block ${reached.cid} is not here: 'barter pin add' fetches it`]
    count++
  }
  return ['ok', `all ${count} of its blocks are here`]
}

function served({ repo, denylists }: Node, cid: CID): Answer {
  const allowed = repo.config.Swarm.AllowedFetchers
  if (denylists.denies(cid)) return ['problem', 'a denylist blocks it']
  if (!allowed) return ['ok', 'to any peer that asks']
  return [allowed.length > 0 ? 'caution' : 'problem', `only to the ${allowed.length} peers in Swarm.AllowedFetchers`]
}

async function announced({ dhts, announcer }: Network, cid: CID, signal: AbortSignal): Promise<Answer> {
  const dht = dhts.find(({ table }) => table.hasLive)
  const { holding = 0, asked = 0 } = (await dht?.client.holders(cid.multihash.bytes, signal)) ?? {}
  const found = `${holding} of the ${asked} closest servers hold the record`
  if (holding > 0) return ['ok', found]
  const { state, queued, strategy } = announcer.status()
  if (state === 'off') return ['problem', `${found}, as announcing is off (Provide.Enabled, Routing.Type)`]
  if (state.startsWith('waiting')) return ['problem', `${found}, as the node is ${state}`]
  const why = queued > 0 ? `${queued} CIDs wait for their turn` : `the strategy is ${strategy}`
  return ['problem', `${found}; ${why}, and 'barter routing provide ${cid}' announces it now`]
}

/** Goes through what must hold for a stranger to get content from this node. */
export async function* diagnose(node: Node, cid: CID | undefined, signal: AbortSignal): AsyncGenerator<Finding> {
  const network = node.requireNetwork()
  const finding = (about: Finding['about'], [outcome, text]: Answer): Finding => ({ about, outcome, text })
  yield finding('network', joined(network))
  yield finding('reachable', reachable(network))
  yield finding('clock', await clock(network, signal))
  if (!cid) return
  yield finding('stored', await stored(node, cid, signal))
  yield finding('served', served(node, cid))
  yield finding('announced', await announced(network, cid, signal))
}
