import { z } from 'zod'
import { address } from './fields.ts'

/** Base58, or a CID in base36 or base32. */
const PEER_ID = '(Qm[1-9A-HJ-NP-Za-km-z]{44}|1[1-9A-HJ-NP-Za-km-z]{51,52}|k[0-9a-z]{55,62}|b[2-7a-z]{58,65})'

export const peerId = z
  .string()
  .trim()
  .regex(new RegExp(`^${PEER_ID}$`), { error: 'expected a peer id, such as 12D3KooW…' })

export const peerAddress = address.refine((text) => new RegExp(`./(p2p|ipfs)/${PEER_ID}/?$`).test(text), {
  error: "expected an address that ends in /p2p/ and the peer's id",
})

export const addressRange = address.refine(
  (text) => /^\/(ip4\/[^/]+\/ipcidr\/([12]?\d|3[0-2])|ip6\/[^/]+\/ipcidr\/(\d\d?|1[01]\d|12[0-8]))$/.test(text),
  { error: 'expected a range, such as /ip4/10.0.0.0/ipcidr/8' },
)
