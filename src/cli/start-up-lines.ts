import type { Config } from '../config/schema.ts'
import type { Daemon } from '../http/daemon.ts'

function reachLines({ Bootstrap, Discovery }: Config): string[] {
  if (Bootstrap.length > 0 || Discovery.MDNS.Enabled) return []
  return [
    "This node contacts only the peers it is given: 'barter swarm connect ADDRESS' adds one.",
    "'barter config profile apply public' joins the public IPFS network; 'local-discovery' finds peers nearby.",
  ]
}

/** Who the daemon is and where to find it. */
export function startUpLines({ node, api, gateway, pinning }: Daemon): string[] {
  const { config } = node.repo
  const swarm = node.network?.libp2p.getMultiaddrs().map((address) => `Swarm listening on ${address}`)
  return [
    `PeerID: ${config.Identity.PeerID}`,
    ...(swarm ? [...swarm, ...reachLines(config)] : ['Swarm not listening, running in offline mode.']),
    ...api.map(({ multiaddr }) => `RPC API server listening on ${multiaddr}`),
    ...api.flatMap(({ url }) => (url ? [`Dashboard: ${url}/dashboard/`] : [])),
    ...gateway.map(({ multiaddr }) => `Gateway server listening on ${multiaddr}`),
    ...pinning.map(({ multiaddr }) => `Pinning server listening on ${multiaddr}`),
  ]
}

export function startUpWarnings({ node, api }: Daemon): string[] {
  const isGuarded = Object.keys(node.repo.config.API.Authorizations).length > 0
  const open = api.filter(({ exposed }) => exposed && !isGuarded)
  return [
    ...[...node.repo.configWarnings, ...(node.repo.doubt.warning ? [node.repo.doubt.warning] : [])].map(
      (warning) => `Warning: ${warning}`,
    ),
    ...open.flatMap(({ multiaddr }) => [
      '!'.repeat(80),
      `WARNING: the RPC API on ${multiaddr} is open beyond loopback, and asks for no secret.`,
      'Whoever can reach it controls this node: its pins, its config and its names.',
      'Set API.Authorizations, or put Addresses.API back on 127.0.0.1.',
      '!'.repeat(80),
    ]),
  ]
}
