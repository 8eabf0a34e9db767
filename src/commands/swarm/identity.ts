import { publicKeyToProtobuf } from '@libp2p/crypto/keys'
import type { Libp2p, PeerId } from '@libp2p/interface'
import { describeAddresses } from './network.ts'

export interface Identity {
  ID: string
  PublicKey: string
  Addresses: string[] | null
  AgentVersion: string
  Protocols: string[] | null
}

const sortedOrNull = (items: string[]): string[] | null => (items.length > 0 ? items.toSorted() : null)

async function publicKeyText({ publicKey }: PeerId): Promise<string> {
  return publicKey === undefined ? '' : Buffer.from(publicKeyToProtobuf(publicKey)).toString('base64')
}

/** A node that is not online has no addresses or protocols. */
export async function ownIdentity(id: PeerId, libp2p: Libp2p | undefined, AgentVersion: string): Promise<Identity> {
  return {
    ID: id.toString(),
    PublicKey: await publicKeyText(id),
    Addresses: sortedOrNull(libp2p?.getMultiaddrs().map(String) ?? []),
    AgentVersion,
    Protocols: sortedOrNull(libp2p?.getProtocols() ?? []),
  }
}

/** What a peer has told us of itself. */
export async function peerIdentity(id: PeerId, libp2p: Libp2p | undefined): Promise<Identity> {
  const peer = await libp2p?.peerStore.get(id).catch(() => undefined)
  const { Addrs } = describeAddresses({ id, multiaddrs: peer?.addresses.map(({ multiaddr }) => multiaddr) ?? [] })
  return {
    ID: id.toString(),
    PublicKey: await publicKeyText(peer?.id ?? id),
    Addresses: sortedOrNull(Addrs.map((address) => `${address}/p2p/${id}`)),
    AgentVersion: new TextDecoder().decode(peer?.metadata.get('AgentVersion')),
    Protocols: sortedOrNull(peer?.protocols ?? []),
  }
}
