import type { PeerId, PeerInfo } from '@libp2p/interface'
import { printable } from '../../common/printable.ts'
import type { Network } from '../../net/types.ts'
import type { ArgumentSpec, OptionSpecs, Request } from '../command.ts'

export interface Strings {
  Strings: string[] | null
}

export interface PeerAddresses {
  ID: string
  Addrs: string[]
}

export const peerAddressArgument: ArgumentSpec = {
  name: 'address',
  help: "An address that ends in /p2p/ and the peer's id.",
  required: true,
  variadic: true,
  stdin: true,
}

export async function networkOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Network> {
  return (await request.node()).requireNetwork()
}

export async function readPeerId(text: string): Promise<PeerId> {
  return (await import('../../net/addresses.ts')).parsePeerId(text)
}

export async function readPeerAddresses(texts: string[]): Promise<PeerInfo[]> {
  return (await import('../../net/addresses.ts')).parsePeerAddresses(texts)
}

export async function describeAddresses({ id, multiaddrs }: PeerInfo): Promise<PeerAddresses> {
  const { withoutPeerId } = await import('../../net/addresses.ts')
  return { ID: id.toString(), Addrs: multiaddrs.map((address) => withoutPeerId(address).toString()) }
}

/** Addresses and protocols are chosen by peers, so they are made safe for a terminal. */
export function lines(items: readonly string[] | null | undefined, prefix = ''): string {
  return (items ?? []).map((item) => `${prefix}${printable(item)}\n`).join('')
}

export function stringsText({ Strings }: Strings): string {
  return lines(Strings)
}
