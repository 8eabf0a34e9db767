// The format is described in proto/mail.proto.
import { createHmac, hkdfSync } from 'node:crypto'
import type { PeerId, PrivateKey } from '@libp2p/interface'
import { peerIdFromPrivateKey, peerIdFromPublicKey } from '@libp2p/peer-id'
import { RecordEnvelope } from '@libp2p/peer-record'
import { ed25519 } from '@noble/curves/ed25519.js'
import { AEAD_AES_128_GCM, CipherSuite, KDF_HKDF_SHA256, KEM_DHKEM_X25519_HKDF_SHA256 } from 'hpke'
import { bufferOf } from '../common/content/block.ts'
import { BarterError } from '../common/errors.ts'
import { mailDefaults } from '../defaults/mail.ts'
import { Letter } from './generated/mail.ts'

export const RECEIPT_BYTES = 16
const DOMAIN = 'barter-mail'
const PAYLOAD_TYPE = Buffer.from('/barter/letter')
const RECEIPT_CONTEXT = Buffer.from('receipt')
const [KEY_BYTES, LENGTH_BYTES, TAG_BYTES] = [32, 4, 16]

export const suite = new CipherSuite(KEM_DHKEM_X25519_HKDF_SHA256, KDF_HKDF_SHA256, AEAD_AES_128_GCM)

/** A letter with any kind of memory in its fields. */
type Fields = { [Name in keyof Letter]: Letter[Name] extends bigint ? bigint : Uint8Array }
type Keys = Awaited<ReturnType<typeof suite.GenerateKeyPair>>

export interface Contents {
  content: Uint8Array
  sentAt: number
  expiresAt: number
}

export interface Opened extends Contents {
  from: string
  receipt: Uint8Array
}

const bytesOf = (peer: PeerId): Uint8Array => peer.toMultihash().bytes
const infoFor = (recipient: PeerId): Uint8Array => Buffer.concat([Buffer.from(DOMAIN), bytesOf(recipient)])
const same = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0

function cannotReceive(peer: PeerId, reason: string, cause?: unknown): BarterError {
  return new BarterError('bad-input', `${peer} cannot receive mail: ${reason}`, { cause })
}

/** The X25519 key that a peer's mail is sealed to. */
export function sealingKeyOf(peer: PeerId): Uint8Array {
  if (peer.type === 'secp256k1') {
    throw cannotReceive(peer, 'its key is secp256k1, for which HPKE (RFC 9180) has no encryption; it needs Ed25519')
  }
  if (peer.type !== 'Ed25519') {
    throw cannotReceive(peer, 'its id holds only the hash of a key, as with RSA and ECDSA; it needs Ed25519')
  }
  try {
    // Anyone could open what is sealed to a point of small order.
    if (ed25519.Point.fromBytes(peer.publicKey.raw).isSmallOrder()) throw new Error('a point of small order')
    return ed25519.utils.toMontgomery(peer.publicKey.raw)
  } catch (cause) {
    throw cannotReceive(peer, 'its id holds no valid Ed25519 key', cause)
  }
}

export async function signLetter(letter: Fields, key: PrivateKey): Promise<Uint8Array> {
  const record = {
    domain: DOMAIN,
    codec: PAYLOAD_TYPE,
    marshal: () => Letter.encode(letter as Letter),
    equals: () => false,
  }
  return (await RecordEnvelope.seal(record, key)).marshal()
}

/** Encrypts the envelope that `sign` makes once it knows the encapsulated key. */
export async function encrypt(
  recipient: PeerId,
  sign: (encapsulatedKey: Uint8Array) => Promise<Uint8Array>,
): Promise<{ sealed: Uint8Array; receipt: Uint8Array }> {
  const publicKey = await suite.DeserializePublicKey(sealingKeyOf(recipient))
  const { encapsulatedSecret, ctx } = await suite.SetupSender(publicKey, { info: infoFor(recipient) })
  const envelope = await sign(encapsulatedSecret)
  const leastBytes = Math.max(KEY_BYTES + LENGTH_BYTES + envelope.length + TAG_BYTES, mailDefaults.leastSealedBytes)
  const padded = Buffer.alloc(2 ** Math.ceil(Math.log2(leastBytes)) - KEY_BYTES - TAG_BYTES)
  padded.set(envelope, padded.writeUInt32BE(envelope.length))
  const sealed = Buffer.concat([encapsulatedSecret, await ctx.Seal(padded)])
  return { sealed, receipt: await ctx.Export(RECEIPT_CONTEXT, RECEIPT_BYTES) }
}

/** Signs, then encrypts. Only the sender and the recipient can know the receipt. */
export function seal(key: PrivateKey, recipient: PeerId, contents: Contents): ReturnType<typeof encrypt> {
  const letter = {
    sender: bytesOf(peerIdFromPrivateKey(key)),
    recipient: bytesOf(recipient),
    sentAt: BigInt(contents.sentAt),
    expiresAt: BigInt(contents.expiresAt),
    content: contents.content,
  }
  return encrypt(recipient, (encapsulatedKey) => signLetter({ ...letter, encapsulatedKey }, key))
}

/** Opens what is sealed to one identity. */
export class Opener {
  readonly #self: PeerId
  readonly #keys: Keys
  readonly #decoyKey: Uint8Array

  private constructor(self: PeerId, keys: Keys, decoyKey: Uint8Array) {
    this.#self = self
    this.#keys = keys
    this.#decoyKey = decoyKey
  }

  /** Throws if the key is of a kind that cannot receive mail. */
  static async of(key: PrivateKey): Promise<Opener> {
    const self = peerIdFromPrivateKey(key)
    const publicKey = await suite.DeserializePublicKey(sealingKeyOf(self))
    const seed = key.raw.subarray(0, KEY_BYTES)
    const privateKey = await suite.DeserializePrivateKey(ed25519.utils.toMontgomerySecret(seed))
    const decoyKey = new Uint8Array(hkdfSync('sha256', seed, '', `${DOMAIN} decoy`, KEY_BYTES))
    return new Opener(self, { publicKey, privateKey }, decoyKey)
  }

  /** Undefined for what is another's, damaged, forged, or signed for another recipient or another sealing. */
  async open(sealed: Uint8Array): Promise<Opened | undefined> {
    try {
      const encapsulatedKey = sealed.subarray(0, KEY_BYTES)
      const ctx = await suite.SetupRecipient(this.#keys, encapsulatedKey, { info: infoFor(this.#self) })
      const padded = bufferOf(await ctx.Open(sealed.subarray(KEY_BYTES)))
      const signed = padded.subarray(LENGTH_BYTES, LENGTH_BYTES + padded.readUInt32BE())
      const { publicKey, payloadType, payload } = await RecordEnvelope.openAndCertify(signed, DOMAIN)
      const [letter, signer] = [Letter.decode(payload), peerIdFromPublicKey(publicKey)]
      const isBound =
        same(payloadType, PAYLOAD_TYPE) &&
        same(letter.sender, bytesOf(signer)) &&
        same(letter.recipient, bytesOf(this.#self)) &&
        same(letter.encapsulatedKey, encapsulatedKey)
      // protons reads a fixed64 as signed.
      const isDated = letter.sentAt >= 0n && letter.sentAt <= letter.expiresAt
      if (!isBound || !isDated || letter.content.length > mailDefaults.contentBytes) return undefined
      return {
        from: signer.toString(),
        content: letter.content,
        sentAt: Number(letter.sentAt),
        expiresAt: Number(letter.expiresAt),
        receipt: await ctx.Export(RECEIPT_CONTEXT, RECEIPT_BYTES),
      }
    } catch {
      return undefined
    }
  }

  /** Stands in for the receipt of a message that was not taken. Like a real one, it is the same every time. */
  decoyFor(digest: Uint8Array): Uint8Array {
    return createHmac('sha256', this.#decoyKey).update(digest).digest().subarray(0, RECEIPT_BYTES)
  }
}
