import { publicKeyFromMultihash } from '@libp2p/crypto/keys'
import type { PublicKey } from '@libp2p/interface'
import type { MultihashDigest } from 'multiformats/hashes/interface'
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { IpnsName } from './ipns-name.ts'
import type { Keystore, NamedKey } from './keystore.ts'

/** Kubo's. With it, no signed message can pass for a record or a handshake. */
const PREFIX = Buffer.from('libp2p-key signed message:')

export interface Signer {
  /** Empty for a key that was given by its IPNS name. */
  label: string
  name: IpnsName
  publicKey: PublicKey
}

export async function signMessage({ privateKey }: NamedKey, message: Uint8Array): Promise<Uint8Array> {
  return privateKey.sign(Buffer.concat([PREFIX, message]))
}

export async function verifyMessage(signer: Signer, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  try {
    return await signer.publicKey.verify(Buffer.concat([PREFIX, message]), signature)
  } catch {
    // Bytes that do not have the form of a signature.
    return false
  }
}

/** One of the node's keys, or anyone's whose name holds it. */
export async function findSigner(keys: Keystore, labelOrName: string): Promise<Signer> {
  const own = await keys.read(labelOrName)
  if (own) return { label: own.label, name: own.name, publicKey: own.privateKey.publicKey }
  const name = IpnsName.from(labelOrName.replace(/^\/ipns\//, ''))
  if (!name) {
    throw new BarterError('not-found', `${quote(labelOrName)} is not a known key, an IPNS Name, or a valid PeerID`)
  }
  const publicKey = keyInName(name) ?? (await keys.keyOf(name))?.privateKey.publicKey
  if (!publicKey) throw new BarterError('bad-input', 'public key is not embedded in peer ID')
  return { label: '', name, publicKey }
}

/** The name of an RSA or ECDSA key is only its hash. */
function keyInName({ cid }: IpnsName): PublicKey | undefined {
  try {
    return cid.multihash.code === 0 ? publicKeyFromMultihash(cid.multihash as MultihashDigest<0>) : undefined
  } catch {
    return undefined
  }
}
