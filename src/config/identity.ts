import { privateKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { BarterError } from '../common/errors.ts'
import { decodePrivateKey } from './key-files.ts'
import type { Config } from './schema.ts'

/** The `Identity` section for a key, in Kubo's encoding. */
export function identityOf(key: PrivateKey): Required<Config['Identity']> {
  return {
    PeerID: peerIdFromPrivateKey(key).toString(),
    PrivKey: Buffer.from(privateKeyToProtobuf(key)).toString('base64'),
  }
}

export function privateKeyOf({ Identity }: Pick<Config, 'Identity'>): PrivateKey {
  if (!Identity.PrivKey) throw new BarterError('bad-input', 'the config has no Identity.PrivKey')
  let key: PrivateKey
  try {
    key = decodePrivateKey(Buffer.from(Identity.PrivKey, 'base64'))
  } catch {
    throw new BarterError('bad-input', "the config's Identity.PrivKey is not a libp2p private key in base64")
  }
  if (key.type === 'ECDSA') {
    throw new BarterError('bad-input', "the config's Identity.PrivKey is an ECDSA key, which can only publish a name")
  }
  const peerId = peerIdFromPrivateKey(key).toString()
  if (Identity.PeerID && Identity.PeerID !== peerId) {
    throw new BarterError('bad-input', `the config's Identity.PeerID does not match its key, whose id is ${peerId}`)
  }
  return key
}
