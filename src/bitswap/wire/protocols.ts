import type { ProtocolVersion } from './message.ts'

/** The protocol ids and what each one speaks, in order of preference. */
export const PROTOCOLS: ReadonlyMap<string, ProtocolVersion> = new Map([
  ['/barter/bitswap-zstd/1.1.0', 'barter'],
  ['/barter/bitswap-zstd/1.0.0', 'zstd'],
  ['/ipfs/bitswap/1.2.0', '1.2.0'],
  ['/ipfs/bitswap/1.1.0', '1.1.0'],
  ['/ipfs/bitswap/1.0.0', '1.0.0'],
  ['/ipfs/bitswap', '1.0.0'],
])

/** Whether the version has want-have, HAVE and DONT_HAVE. */
export function hasPresences(version: ProtocolVersion): boolean {
  return version === '1.2.0' || isBarter(version)
}

/** Whether the version is one of barter's own, with zstd frames and claims. */
export function isBarter(version: ProtocolVersion): boolean {
  return version === 'zstd' || version === 'barter'
}
