import { createPrivateKey, ECDH, type JsonWebKey, type KeyObject } from 'node:crypto'
import { generateKeyPair, privateKeyFromRaw, privateKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { decodeText } from '../common/text/text-file.ts'
import { ecdsaPrivateKey } from '../config/ecdsa-key.ts'
import { decodePrivateKey } from '../config/key-files.ts'
import { nameDefaults } from '../defaults/names.ts'

const PROTOBUF = 'libp2p-protobuf-cleartext'
const PEM = 'pem-pkcs8-cleartext'
/** P-224, P-256, P-384 and P-521, on which Kubo can check a signature. */
const ECDSA_CURVES = ['secp224r1', 'prime256v1', 'secp384r1', 'secp521r1']

function checkRsaBits(bits: number): number {
  const { leastRsaBits, mostRsaBits } = nameDefaults
  if (bits < leastRsaBits) throw new BarterError('bad-input', `rsa keys must be >= ${leastRsaBits} bits to be useful`)
  if (bits > mostRsaBits) throw new BarterError('limit', `rsa keys must be <= ${mostRsaBits} bits`)
  return bits
}

/** A size of -1, which Kubo's Go client always sends, asks for the default. */
export async function generateKey(type: string, size: number | undefined): Promise<PrivateKey> {
  const bits = size === -1 ? undefined : size
  if (type === 'rsa') return generateKeyPair('RSA', checkRsaBits(bits ?? nameDefaults.leastRsaBits))
  if (type !== 'ed25519' && type !== 'secp256k1') throw new BarterError('bad-input', `unrecognized key type: ${type}`)
  if (bits !== undefined && bits !== 256) {
    throw new BarterError('bad-input', `invalid key size ${bits}: ${type} keys are always 256 bits`)
  }
  return generateKeyPair(type === 'ed25519' ? 'Ed25519' : 'secp256k1')
}

function isPem(format: string): boolean {
  if (format === PROTOBUF || format === PEM) return format === PEM
  throw new BarterError('bad-input', `${quote(format)} is not a key format; there are ${PROTOBUF} and ${PEM}`)
}

const base64url = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64url')

function keyObjectOf(key: PrivateKey): KeyObject {
  const fromJwk = (jwk: JsonWebKey): KeyObject => createPrivateKey({ key: jwk, format: 'jwk' })
  switch (key.type) {
    case 'RSA':
      return fromJwk(key.jwk as JsonWebKey)
    case 'ECDSA':
      return createPrivateKey({ key: Buffer.from(key.raw), type: 'sec1', format: 'der' })
    case 'secp256k1': {
      const point = ECDH.convertKey(key.publicKey.raw, 'secp256k1') as Buffer
      const [x, y] = [point.subarray(1, 33), point.subarray(33)].map(base64url)
      return fromJwk({ kty: 'EC', crv: 'secp256k1', d: base64url(key.raw), x, y })
    }
    case 'Ed25519':
      return fromJwk({
        kty: 'OKP',
        crv: 'Ed25519',
        d: base64url(key.raw.subarray(0, 32)),
        x: base64url(key.publicKey.raw),
      })
  }
}

export function encodeKey(key: PrivateKey, format: string): { bytes: Uint8Array; extension: string } {
  if (!isPem(format)) return { bytes: privateKeyToProtobuf(key), extension: 'key' }
  const pem = keyObjectOf(key).export({ type: 'pkcs8', format: 'pem' })
  return { bytes: Buffer.from(pem), extension: 'pem' }
}

function fromPem(text: string): PrivateKey {
  // An empty passphrase makes an encrypted key fail at once, where OpenSSL would prompt.
  const key = createPrivateKey({ key: text, passphrase: '' })
  if (key.asymmetricKeyType === 'rsa') {
    checkRsaBits(key.asymmetricKeyDetails?.modulusLength ?? 0)
    return privateKeyFromRaw(key.export({ type: 'pkcs1', format: 'der' }))
  }
  if (ECDSA_CURVES.includes(key.asymmetricKeyDetails?.namedCurve ?? '')) return ecdsaPrivateKey(key)
  const { crv, d = '', x = '' } = key.export({ format: 'jwk' })
  const secret = Buffer.from(d, 'base64url')
  if (crv === 'Ed25519') return privateKeyFromRaw(Buffer.concat([secret, Buffer.from(x, 'base64url')]))
  if (crv === 'secp256k1') return privateKeyFromRaw(secret)
  throw new BarterError('bad-input', `${crv} keys cannot be imported; use Ed25519, RSA, ECDSA or secp256k1`)
}

/** Reads a key file. One in PEM is recognised whatever `format` says. */
export async function decodeKey(bytes: Uint8Array, format: string): Promise<PrivateKey> {
  const text = decodeText(bytes)
  const asPem = isPem(format) || text.includes('-----BEGIN ')
  try {
    const key = asPem ? fromPem(text) : decodePrivateKey(bytes)
    // A damaged file can hold halves that do not belong together.
    if (await key.publicKey.verify(bytes, await key.sign(bytes))) return key
  } catch (error) {
    if (error instanceof BarterError) throw error
  }
  throw new BarterError(
    'bad-input',
    `the file holds no unencrypted private key in the format ${asPem ? PEM : PROTOBUF}`,
  )
}
