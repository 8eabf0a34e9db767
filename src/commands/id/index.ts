import type { PeerId } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { bases } from 'multiformats/basics'
import { BarterError } from '../../common/errors.ts'
import { printable, printableLines } from '../../common/text/printable.ts'
import { agentWith, version, versionAsKubo } from '../../common/version.ts'
import { parsePeerId } from '../../net/addresses.ts'
import { command } from '../framework/command.ts'
import { type Identity, ownIdentity, peerIdentity } from '../swarm/identity.ts'

export default command({
  summary: 'Show the id, addresses and protocols of this node or of a peer.',
  arguments: [{ name: 'peerid', help: 'The peer to ask; this node if left out.' }],
  options: {
    format: {
      type: 'string',
      aliases: ['f'],
      help: 'A template with <id>, <aver>, <pubkey>, <addrs> and <protocols>.',
    },
    'peerid-base': {
      type: 'string',
      default: 'b58mh',
      help: 'How the id is written: b58mh, or a multibase such as base36 for a CID.',
    },
  },
  output: 'value',
  async run({ args, options, node, signal, offline, userAgent }): Promise<Identity> {
    const opened = await node()
    const self = peerIdFromPrivateKey(opened.repo.privateKey)
    const id = args[0] === undefined ? self : parsePeerId(args[0])
    const ID = spell(id, options['peerid-base'])
    if (id.equals(self)) {
      const agent = agentWith(opened.repo.config.Version.AgentSuffix)
      // The Python client aioipfs takes the number here for Kubo's, and speaks the forms of 2018 to a low one.
      const AgentVersion = userAgent?.includes('aiohttp/') ? agent.replace(version, versionAsKubo) : agent
      return { ...(await ownIdentity(self, opened.network?.libp2p, AgentVersion)), ID }
    }
    if (!offline) await opened.requireNetwork().connect({ id, multiaddrs: [] }, signal)
    return { ...(await peerIdentity(id, opened.network?.libp2p)), ID }
  },
  text(identity, { options: { format } }): string {
    if (format === undefined) return `${printableLines(JSON.stringify(identity, null, '\t'))}\n\n`
    const fields: Record<string, string> = {
      '<id>': identity.ID,
      '<aver>': printable(identity.AgentVersion),
      '<pubkey>': identity.PublicKey,
      '<addrs>': (identity.Addresses ?? []).map(printable).join('\n'),
      '<protocols>': (identity.Protocols ?? []).map(printable).join('\n'),
      '\\n': '\n',
      '\\t': '\t',
    }
    return format.replace(/<[a-z]+>|\\[nt]/g, (field) => fields[field] ?? field)
  },
})

function spell(id: PeerId, baseName: string): string {
  if (baseName === 'b58mh' || baseName === 'v0') return id.toString()
  const base = Object.values(bases).find(({ name, prefix }) => baseName === name || baseName === prefix)
  if (base === undefined) throw new BarterError('bad-input', `unsupported multibase encoding: ${printable(baseName)}`)
  return id.toCID().toString(base)
}
