import type { PeerInfo } from '@libp2p/interface'
import { printable } from '../../common/text/printable.ts'
import { withoutPeerId } from '../../net/addresses.ts'
import type { Network } from '../../net/types.ts'
import type { ArgumentSpec, OptionSpecs, Request } from '../framework/command.ts'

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

export function describeAddresses({ id, multiaddrs }: PeerInfo): PeerAddresses {
  return { ID: id.toString(), Addrs: multiaddrs.map((address) => withoutPeerId(address).toString()) }
}

/** Addresses and protocols are chosen by peers, so they are made safe for a terminal. */
export function lines(items: readonly string[] | null | undefined, prefix = ''): string {
  return (items ?? []).map((item) => `${prefix}${printable(item)}\n`).join('')
}

export function stringsText({ Strings }: Strings): string {
  return lines(Strings)
}
