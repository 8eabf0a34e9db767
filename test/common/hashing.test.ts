import { CID } from 'multiformats/cid'
import { create as createDigest } from 'multiformats/hashes/digest'
import { expect, test } from 'vitest'
import { hasherByCode, hasherByName, impliedBytes, matchesHash } from '../../src/common/content/hashing.ts'
import { seededBytes } from '../support/bytes.ts'

const abc = Buffer.from('abc')

test.each([
  ['sha2-256', 0x12, 32, 'ba7816bf8f01cfea'],
  ['sha2-512', 0x13, 64, 'ddaf35a193617aba'],
  ['sha3-256', 0x16, 32, '3a985da74fe225b2'],
  ['blake2b-256', 0xb220, 32, 'bddd813c63423972'],
  ['blake2b-512', 0xb240, 64, 'ba80a53f981c4d0d'],
  ['blake2s-256', 0xb260, 32, '508c5e8c327c14e2'],
  ['blake3', 0x1e, 32, '6437b3ac38465133'],
  ['sha3', 0x14, 64, 'b751850b1a57168a'],
  ['shake-256', 0x19, 64, '483366601360a877'],
  ['keccak-224', 0x1a, 28, 'c30411768506ebe1'],
  ['keccak-256', 0x1b, 32, '4e03657aea45a94f'],
  ['keccak-384', 0x1c, 48, 'f7df1165f033337b'],
  ['keccak-512', 0x1d, 64, '18587dc2ea106b9a'],
  ['dbl-sha2-256', 0x56, 32, '4f8b42c22dd3729b'],
  ['identity', 0x00, 3, '616263'],
])('%s gives its published digest', (name, code, size, start) => {
  const multihash = hasherByName(name).digestSync(abc)
  expect([multihash.code, multihash.size]).toEqual([code, size])
  expect(Buffer.from(multihash.digest.subarray(0, 8)).toString('hex')).toBe(start)
  expect([matchesHash(multihash, abc), matchesHash(multihash, Buffer.from('abd'))]).toEqual([true, false])
})

test('a digest is the same off the event loop, whole or cut', async () => {
  const bytes = seededBytes('large', 300_000)
  const hasher = hasherByCode(0x12)
  expect(await hasher.digest(bytes)).toEqual(hasher.digestSync(bytes))
  expect(matchesHash(await hasher.digest(bytes, { truncate: 20 }), bytes)).toBe(true)
})

test('unsafe and unknown hashes are refused', () => {
  expect(() => hasherByName('sha2-256').digestSync(abc, 19)).toThrow('digest too small')
  expect(() => hasherByName('sha2-256').digestSync(abc, 33)).toThrow('digest too large')
  expect(() => hasherByName('identity').digestSync(Buffer.alloc(129))).toThrow('digest too large')
  expect(() => matchesHash(createDigest(0x12, new Uint8Array()), abc)).toThrow('digest too small')
  expect(() => hasherByName('md5')).toThrow('unrecognized hash function')
  expect(() => hasherByCode(0xd5)).toThrow('unsupported hash function')
})

test('identity and empty blocks follow from their CIDs', () => {
  const implied = (name: string, bytes: Uint8Array) =>
    impliedBytes(CID.createV1(0x55, hasherByName(name).digestSync(bytes)))
  expect(Buffer.from(implied('identity', abc)!)).toEqual(abc)
  for (const name of ['sha2-256', 'blake2b-256', 'blake3', 'shake-256', 'keccak-256']) {
    expect([implied(name, new Uint8Array())?.length, implied(name, abc)]).toEqual([0, undefined])
  }
})
