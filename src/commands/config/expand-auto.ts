import { type ConfigDocument, mergeDocuments, withValue } from '../../config/document.ts'
import { loadConfig } from '../../config/file.ts'
import { PUBLIC_ETH_RESOLVERS } from '../../defaults/http-routing.ts'
import { PUBLIC_BOOTSTRAP_PEERS } from '../../defaults/network.ts'
import { autoPublisherUrls, autoRouterUrls, withAuto } from '../../net/routing/delegated.ts'
import { readSwarmKey } from '../../net/swarm-key.ts'

/** The system's servers, for which `auto` stands outside `eth.`, are written as an empty text or not at all. */
function expandedResolvers(resolvers: Record<string, string>): Record<string, string> {
  const [forEth = ''] = PUBLIC_ETH_RESOLVERS
  const entries = Object.entries(resolvers).flatMap(([suffix, url]) => {
    if (url !== 'auto') return [[suffix, url]]
    if (suffix === '.') return [['eth.', resolvers['eth.']?.replace(/^auto$/, forEth) ?? forEth]]
    return [[suffix, /(^|\.)eth\.?$/.test(suffix) ? forEth : '']]
  })
  return Object.fromEntries(entries)
}

/** Settings with each `auto` replaced by what it stands for. */
export async function withAutoExpanded(shown: ConfigDocument, repoPath: string): Promise<ConfigDocument> {
  const { Bootstrap, Routing, Ipns, DNS } = (await loadConfig(repoPath)).config
  const isPrivateSwarm = (await readSwarmKey(repoPath)) !== undefined
  return mergeDocuments(withValue(shown, ['DNS', 'Resolvers'], expandedResolvers(DNS.Resolvers)), {
    Bootstrap: Bootstrap.flatMap((entry) => (entry === 'auto' ? PUBLIC_BOOTSTRAP_PEERS : entry)),
    Routing: { DelegatedRouters: withAuto(Routing.DelegatedRouters, autoRouterUrls(Routing, isPrivateSwarm)) },
    Ipns: { DelegatedPublishers: withAuto(Ipns.DelegatedPublishers, autoPublisherUrls(Routing, isPrivateSwarm)) },
  })
}
