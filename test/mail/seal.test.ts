import { generateKeyPair, generateKeyPairFromSeed, publicKeyFromRaw } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey, peerIdFromPublicKey, peerIdFromString } from '@libp2p/peer-id'
import { expect, test } from 'vitest'
import { keyOf, keyOfPrefix } from '../../src/mail/pointers/key.ts'
import { encrypt, Opener, seal, sealingKeyOf, signLetter, suite } from '../../src/mail/seal.ts'
import { idOf, keyNamed, sealed } from './keys.ts'

const bytes = (text: string) => Buffer.from(text, 'hex')
const hex = (data: Uint8Array) => Buffer.from(data).toString('hex')
const [sender, recipient, other] = await Promise.all(['sender', 'recipient', 'other'].map(keyNamed))
const opener = await Opener.of(recipient)

test('the cipher suite gives the values of RFC 9180, A.1.1', async () => {
  const keys = await suite.DeriveKeyPair(bytes('6db9df30aa07dd42ee5e8181afdb977e538f5e1fec8a06223f33f7013e525037'))
  const encapsulated = bytes('37fda3567bdbd628e88668c3c8d7e97d1d1253b6d4ea6d44c150f741f1bf4431')
  const context = await suite.SetupRecipient(keys, encapsulated, { info: Buffer.from('Ode on a Grecian Urn') })
  const ciphertext = 'f938558b5d72f1a23810b4be2ab4f84331acc02fc97babc53a52ae8218a355a96d8770ac83d07bea87e13c512a'
  const plain = await context.Open(bytes(ciphertext), Buffer.from('Count-0'))
  expect(Buffer.from(plain).toString()).toBe('Beauty is truth, truth beauty')
  expect(hex(await context.Export(Buffer.from('TestContext'), 32))).toBe(
    'e9e43065102c3836401bed8c3c3c75ae46be1639869391d62c61f1ec7af54931',
  )
})

test("a peer's sealing key is the one that libsodium's test derives", async () => {
  const seed = bytes('421151a459faeade3d247115f94aedae42318124095afabe4d1451a559faedee')
  expect(hex(sealingKeyOf(peerIdFromPrivateKey(await generateKeyPairFromSeed('Ed25519', seed))))).toBe(
    'f1814f0e8ff1043d8a44d25babff3cedcae6c22c3edaa48f857ae70de2baae50',
  )
})

test('any kind of identity can send, and only the recipient can open and give the receipt', async () => {
  for (const key of [sender, await generateKeyPair('secp256k1'), await generateKeyPair('RSA', 2048)]) {
    const message = await sealed(key, recipient, 'a secret')
    const opened = await opener.open(message.sealed)
    expect([opened?.from, `${Buffer.from(opened!.content)}`]).toEqual([idOf(key), 'a secret'])
    expect(hex(opened!.receipt)).toBe(hex(message.receipt))
    expect(await (await Opener.of(other)).open(message.sealed)).toBeUndefined()
    for (const hidden of [Buffer.from('a secret'), key.publicKey.raw, recipient.publicKey.raw]) {
      expect(hex(message.sealed)).not.toContain(hex(hidden))
    }
  }
})

test.each([0, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1])('times whose low word is %i are read as written', async (low) => {
  const contents = { content: bytes(''), sentAt: 419 * 2 ** 32 + low, expiresAt: 420 * 2 ** 32 + low }
  const { sentAt, expiresAt } = (await opener.open(
    (
      await seal(sender, peerIdFromPrivateKey(recipient), contents)
    ).sealed,
  ))!
  expect([sentAt, expiresAt]).toEqual([contents.sentAt, contents.expiresAt])
})

test('sizes are padded to a power of two', async () => {
  const sizes = [0, 600, 1000, 70_000, 1_000_000].map((size) => sealed(sender, recipient, new Uint8Array(size)))
  expect((await Promise.all(sizes)).map((message) => message.sealed.length)).toEqual([
    1024,
    1024,
    2048,
    2 ** 17,
    2 ** 20,
  ])
})

test('a changed or cut message does not open', async () => {
  const { sealed: whole } = await sealed(sender, recipient, 'hello')
  for (const at of [0, 31, 32, 500, 1023]) {
    expect(await opener.open(Uint8Array.from(whole).with(at, whole[at] ^ 0x80))).toBeUndefined()
    expect(await opener.open(whole.subarray(0, at))).toBeUndefined()
  }
})

const idBytes = (key) => peerIdFromPrivateKey(key).toMultihash().bytes
test.each([
  ['as it should be', {}, true],
  ['written to another, and passed on', { recipient: idBytes(other) }, false],
  ['signed for another sealing, and sealed anew', { encapsulatedKey: new Uint8Array(32) }, false],
  ['in the name of another', { sender: idBytes(other) }, false],
  ['sent after its expiry', { sentAt: 3n }, false],
  ['sent at a time that no date can show', { sentAt: 2n ** 63n }, false],
  ['with too much content', { content: new Uint8Array(1_000_001) }, false],
  ['with a wrong signature', { isSpoiled: true }, false],
])('a letter %s', async (_name, changes: any, opens) => {
  const fields = {
    sender: idBytes(sender),
    recipient: idBytes(recipient),
    sentAt: 1n,
    expiresAt: 2n,
    content: bytes(''),
  }
  const message = await encrypt(peerIdFromPrivateKey(recipient), async (encapsulatedKey) => {
    const envelope = await signLetter({ ...fields, encapsulatedKey, ...changes }, sender)
    if (changes.isSpoiled) envelope[envelope.length - 20] ^= 1
    return envelope
  })
  expect((await opener.open(message.sealed)) !== undefined).toBe(opens)
})

test('recipients whose ids give no sound key are refused with the reason', async () => {
  const secp256k1 = peerIdFromPrivateKey(await generateKeyPair('secp256k1'))
  expect(() => sealingKeyOf(secp256k1)).toThrow('its key is secp256k1')
  expect(() => sealingKeyOf(peerIdFromString(`Qm${'Y'.repeat(44)}`))).toThrow('only the hash of a key, as with RSA')
  const smallOrder = peerIdFromPublicKey(publicKeyFromRaw(new Uint8Array(32)))
  expect(() => sealingKeyOf(smallOrder)).toThrow('no valid Ed25519 key')
})

test("only the first bits of a hash count in a pointer's key", () => {
  const key = (digest: string, bits: number) => `${keyOfPrefix(bytes(digest), bits)}`
  expect(key('abc0', 11)).toBe(key('abdf', 11))
  expect(key('abc0', 12)).not.toBe(key('abdf', 12))
  expect(key('ab00', 8)).not.toBe(key('ab00', 9))
  expect(hex(keyOf({ topic: 'abc', bits: 12 }).multihash.digest)).toBe(
    'e87f2073dade048619e803a7603d5ec0a33a3839fd96355be40d4e6dffb59040',
  )
  expect(() => keyOf({ topic: 'abc', bits: 257 })).toThrow('0 to 256 bits')
})
