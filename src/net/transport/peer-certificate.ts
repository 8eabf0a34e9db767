// libp2p's TLS certificates: self-signed, with an extension in which the peer's key signs the certificate's.
// OpenSSL parses and verifies here, since doing so in JavaScript was the largest cost of a handshake.
import { generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto'
import { publicKeyFromProtobuf, publicKeyToProtobuf } from '@libp2p/crypto/keys'
import { InvalidCryptoExchangeError, type PeerId, type PrivateKey, UnexpectedPeerError } from '@libp2p/interface'
import { peerIdFromCID } from '@libp2p/peer-id'
import { derTags, element, elementsOf } from './der.ts'

const objectId = (hex: string): Buffer => element(derTags.objectId, Buffer.from(hex, 'hex'))
const sequence = (...parts: Uint8Array[]): Buffer => element(derTags.sequence, ...parts)

/** 1.3.6.1.4.1.53594.1.1 */
const PEER_KEY_EXTENSION = objectId('2b0601040183a25a0101')
const ECDSA_WITH_SHA256 = sequence(objectId('2a8648ce3d040302'))
const COMMON_NAME = objectId('550403')
const SIGNED_PREFIX = Buffer.from('libp2p-tls-handshake:')
const [VERSION_TAG, EXTENSIONS_TAG] = [0xa0, 0xa3]

/** It is valid at any time, so that a wrong clock on either side does no harm. */
export async function makeCertificate(peerKey: PrivateKey): Promise<{ cert: string; key: string }> {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const keyInfo = publicKey.export({ type: 'spki', format: 'der' })
  const signedKey = sequence(
    element(derTags.octetString, publicKeyToProtobuf(peerKey.publicKey)),
    element(derTags.octetString, await peerKey.sign(Buffer.concat([SIGNED_PREFIX, keyInfo]))),
  )
  const name = sequence(
    element(
      derTags.set,
      sequence(COMMON_NAME, element(derTags.utf8String, Buffer.from(randomBytes(8).toString('hex')))),
    ),
  )
  const body = sequence(
    element(VERSION_TAG, element(derTags.integer, Uint8Array.of(2))),
    element(derTags.integer, Uint8Array.of(1), randomBytes(7)),
    ECDSA_WITH_SHA256,
    name,
    sequence(
      element(derTags.utcTime, Buffer.from('700101000000Z')),
      element(derTags.generalizedTime, Buffer.from('40960101000000Z')),
    ),
    name,
    keyInfo,
    element(EXTENSIONS_TAG, sequence(sequence(PEER_KEY_EXTENSION, element(derTags.octetString, signedKey)))),
  )
  const signature = element(derTags.bitString, Uint8Array.of(0), sign('sha256', body, privateKey))
  return {
    cert: new X509Certificate(sequence(body, ECDSA_WITH_SHA256, signature)).toString(),
    key: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
  }
}

/** The peer that a certificate proves. */
export async function peerOfCertificate(raw: Uint8Array, expected?: PeerId): Promise<PeerId> {
  const certificate = new X509Certificate(raw)
  const now = new Date()
  if (!(certificate.validFromDate <= now && now <= certificate.validToDate))
    throw new InvalidCryptoExchangeError("the peer's certificate is not valid at this time; is a clock wrong?")
  if (!certificate.verify(certificate.publicKey))
    throw new InvalidCryptoExchangeError("the peer's certificate is not self-signed")

  const [body] = elementsOf(elementsOf(certificate.raw)[0]?.content)
  const [, , , , , , keyInfo, ...optional] = elementsOf(body?.content)
  const [extensions] = elementsOf(optional.find(({ tag }) => tag === EXTENSIONS_TAG)?.content)
  const extension = elementsOf(extensions?.content)
    .map(({ content }) => elementsOf(content))
    .find(([id]) => id?.whole.equals(PEER_KEY_EXTENSION))
  const [key, signature] = elementsOf(elementsOf(extension?.at(-1)?.content)[0]?.content)
  if (!keyInfo || !key || !signature) throw new InvalidCryptoExchangeError("the peer's certificate names no peer")

  const peerKey = publicKeyFromProtobuf(Uint8Array.from(key.content))
  if (!(await peerKey.verify(Buffer.concat([SIGNED_PREFIX, keyInfo.whole]), signature.content)))
    throw new InvalidCryptoExchangeError("the peer's key has not signed its certificate")
  const peer = peerIdFromCID(peerKey.toCID())
  if (expected && !expected.equals(peer)) throw new UnexpectedPeerError()
  return peer
}
