import { hashFunctions } from '../../common/content/hashing.ts'
import { codecByName, codecCodes } from '../../dag/codecs.ts'

/** The multicodec table's formats of linked data, also those that barter cannot read. */
export const ipldCodecs: Record<string, number> = {
  ...codecCodes,
  'torrent-info': 0x7b,
  'torrent-file': 0x7c,
  'blake3-hashseq': 0x80,
  'leofcoin-block': 0x81,
  'leofcoin-tx': 0x82,
  'leofcoin-pr': 0x83,
  'dag-cose': 0x86,
  'eth-block': 0x90,
  'eth-block-list': 0x91,
  'eth-tx-trie': 0x92,
  'eth-tx': 0x93,
  'eth-tx-receipt-trie': 0x94,
  'eth-tx-receipt': 0x95,
  'eth-state-trie': 0x96,
  'eth-account-snapshot': 0x97,
  'eth-storage-trie': 0x98,
  'eth-receipt-log-trie': 0x99,
  'eth-receipt-log': 0x9a,
  'bitcoin-block': 0xb0,
  'bitcoin-tx': 0xb1,
  'bitcoin-witness-commitment': 0xb2,
  'zcash-block': 0xc0,
  'zcash-tx': 0xc1,
  'stellar-block': 0xd0,
  'stellar-tx': 0xd1,
  'decred-block': 0xe0,
  'decred-tx': 0xe1,
  'dash-block': 0xf0,
  'dash-tx': 0xf1,
  'swarm-manifest': 0xfa,
  'swarm-feed': 0xfb,
  beeson: 0xfc,
  'swhid-1-snp': 0x01f0,
  'rdfc-1': 0xb403,
  'json-jcs': 0xb601,
}

/** With the others that CIDs in the wild have. */
const allCodecs: Record<string, number> = {
  ...ipldCodecs,
  car: 0x0202,
  'fil-commitment-unsealed': 0xf101,
  'fil-commitment-sealed': 0xf102,
}

/** Those that name no block here. */
const otherHashes: Record<string, number> = {
  'shake-128': 0x18,
  'murmur3-x64-64': 0x22,
  md5: 0xd5,
  'sha2-256-trunc254-padded': 0x1012,
  x11: 0x1100,
  'poseidon-bls12_381-a2-fc1': 0xb401,
}

function nameIn(table: Record<string, number>, code: number): string | undefined {
  return Object.keys(table).find((name) => table[name] === code)
}

export function nameOfCodec(code: number): string | undefined {
  return nameIn(allCodecs, code)
}

/** Takes a name or a number. */
export function codeOfCodec(name: string): number {
  return Object.hasOwn(allCodecs, name) ? (allCodecs[name] as number) : codecByName(name)
}

export function nameOfHash(code: number): string | undefined {
  // BLAKE2 has a code for each length, also for those that are too short to be used.
  if (code > 0xb200 && code <= 0xb240) return `blake2b-${(code - 0xb200) * 8}`
  if (code > 0xb240 && code <= 0xb260) return `blake2s-${(code - 0xb240) * 8}`
  return hashFunctions.find((hasher) => hasher.code === code)?.name ?? nameIn(otherHashes, code)
}
