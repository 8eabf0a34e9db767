import { X509Certificate } from 'node:crypto'
import { generateKeyPair } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { generateCertificate, verifyPeerCertificate } from '@libp2p/tls/utils'
import { expect, onTestFinished, test, vi } from 'vitest'
import { makeCertificate, peerOfCertificate } from '../../src/net/transport/peer-certificate.ts'

const rawOf = ({ cert }) => Uint8Array.from(new X509Certificate(cert).raw)
const [key, otherKey] = [await generateKeyPair('Ed25519'), await generateKeyPair('Ed25519')]

test.each(['Ed25519', 'secp256k1', 'RSA'] as const)("ours and libp2p's accept each other with %s", async (type) => {
  const key = await generateKeyPair(type)
  const id = peerIdFromPrivateKey(key)
  expect(`${await verifyPeerCertificate(rawOf(await makeCertificate(key)))}`).toBe(`${id}`)
  expect(`${await peerOfCertificate(rawOf(await generateCertificate(key)), id)}`).toBe(`${id}`)
})

test("a certificate that claims another peer's key, or is not the dialled peer's, is refused", async () => {
  const impostor = { publicKey: key.publicKey, sign: (bytes) => otherKey.sign(bytes) }
  await expect(peerOfCertificate(rawOf(await makeCertificate(impostor)))).rejects.toThrow('has not signed')
  await expect(peerOfCertificate(rawOf(await makeCertificate(key)), peerIdFromPrivateKey(otherKey))).rejects.toThrow(
    'Unexpected Peer',
  )
})

test('a certificate with any byte changed is refused', async () => {
  const raw = rawOf(await makeCertificate(key))
  for (const [at, byte] of raw.entries())
    await expect(peerOfCertificate(raw.with(at, byte ^ 0x10)), `${at}`).rejects.toThrow()
})

test("a clock that is years behind refuses a peer's new certificate, and still accepts ours", async () => {
  const [theirs, ours] = [rawOf(await generateCertificate(key)), rawOf(await makeCertificate(key))]
  vi.setSystemTime(new Date('2001-01-01'))
  onTestFinished(() => void vi.useRealTimers())
  await expect(peerOfCertificate(theirs)).rejects.toThrow('is a clock wrong?')
  expect(`${await peerOfCertificate(ours)}`).toBe(`${peerIdFromPrivateKey(key)}`)
})
