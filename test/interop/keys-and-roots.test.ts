import { afterAll, beforeAll, expect, test } from 'vitest'
import { encodeKey, generateKey } from '../../src/names/key-formats.ts'
import { deriveKey } from '../../src/names/seed/derive.ts'
import { FIRST, patiently, SECOND, stranger } from '../names/support.ts'
import { startDaemon, uploadOf } from '../support/daemon.ts'
import { type Pair, startPair } from './support/compare.ts'

const PROTOBUF = 'libp2p-protobuf-cleartext'

let pair: Pair
beforeAll(async () => {
  pair = await startPair()
  await pair.barter.connect(pair.kubo.address)
})
afterAll(() => pair.stop())

const call = async (node: Pair['barter' | 'kubo'], route: string, query = {}, body?: FormData): Promise<any> =>
  (await node.rpc(route, query, { body })).json()

test.each(['ed25519', 'rsa', 'secp256k1'])('signatures with a key of type %s are as in Kubo', async (type) => {
  const { bytes } = encodeKey(await generateKey(type, undefined), PROTOBUF)
  const [{ Id }] = (await pair.same('key/import', { arg: type }, { body: uploadOf({ bytes }) })).body
  const body = uploadOf({ data: 'some data' })
  await pair.same('key/sign', { key: type }, { body, vary: type === 'secp256k1' ? ['Signature'] : [] })
  for (const signer of [pair.barter, pair.kubo]) {
    const { Signature: signature } = await call(signer, 'key/sign', { key: type }, body)
    for (const key of type === 'rsa' ? [type] : [type, Id, `/ipns/${Id}`]) {
      expect((await pair.same('key/verify', { key, signature }, { body })).body[0].SignatureValid).toBe(true)
    }
    const forged = await call(pair.barter, 'key/verify', { key: type, signature }, uploadOf({ data: 'other data' }))
    expect(forged.SignatureValid).toBe(false)
  }
})

test('key sign and key verify answer alike', async () => {
  const body = uploadOf({ data: '' })
  await pair.same('key/sign', {}, { body, vary: ['Id', 'Signature'] })
  await pair.same('key/verify', { signature: 'uAAAA' }, { body, vary: ['Id'] })
  await pair.same('key/verify', { key: FIRST.slice(6), signature: 'uAAAA' }, { body })
  await pair.same('key/sign', { key: 'none' }, { body, anyMessage: true })
  for (const query of [{}, { signature: '?' }, { key: 'none', signature: 'uAAAA' }]) {
    await pair.same('key/verify', query as any, { body, anyMessage: true })
  }
  await pair.same('key/rotate', { oldkey: 'old' }, { anyMessage: true })
  await pair.sameOutput(['key', 'sign', '--key', 'ed25519'], { input: 'some data' })
})

test('name put takes a record again, and another of its sequence number only by force', async () => {
  const owner = await stranger()
  const put = async (record: Uint8Array, query = {}, anyMessage = false) => {
    const body = uploadOf({ record })
    return (await pair.same('name/put', { arg: String(owner.name), ...query }, { body, anyMessage })).status
  }
  const [first, rival] = [await owner.sign(FIRST, 7), await owner.sign(SECOND, 7, { lifetimeMs: 7_200_000 })]
  expect([await put(first), await put(first)]).toEqual([200, 200])
  for (const node of [pair.barter, pair.kubo]) {
    const { Message } = await call(node, 'name/put', { arg: String(owner.name) }, uploadOf({ rival }))
    expect(Message).toContain('existing IPNS record has sequence 7 >= new record sequence 7')
  }
  expect(await put(rival, { force: true })).toBe(200)
  const older = await owner.sign(FIRST, 6)
  expect([await put(older, {}, true), await put(older, { force: true })]).toEqual([500, 200])
  expect(await put(await (await stranger()).sign(FIRST, 8), {}, true)).toBe(500)
  expect(await put(new Uint8Array(0))).toBe(500)
  await pair.same('name/resolve', { arg: String(owner.name), nocache: true })
})

test('Kubo holds a record with several roots, and a restored node goes on from it', async () => {
  const { kubo } = pair
  const { bytes } = encodeKey(await deriveKey(Buffer.alloc(32, 1), 'site'), PROTOBUF)
  const machine = async () => {
    const node = await startDaemon()
    const { Id } = await node.json('key/import', { arg: 'site' }, uploadOf({ bytes }))
    await node.connect(kubo.address)
    const publish = (arg: string, query = {}) => node.json('name/publish', { arg, key: 'site', ...query })
    return { ...node, Id, publish }
  }
  const recordIn = async (Id: string) => {
    const record = new Uint8Array(await (await kubo.rpc('name/get', { arg: Id })).arrayBuffer())
    const { Entry, Validation } = await call(kubo, 'name/inspect', { verify: Id }, uploadOf({ record }))
    return [Entry.Value, Entry.Sequence, Validation.Valid]
  }
  // From here on Kubo is the only node that outlasts a publisher.
  await pair.barter.stop()

  const first = await machine()
  const [main, photos] = [`/ipfs/${await first.add('main')}`, `/ipfs/${await first.add('photos')}`]
  await first.publish(main)
  await first.publish(photos, { alt: 'photos' })
  await first.stop()
  expect(await recordIn(first.Id)).toEqual([main, 1, true])
  expect(await call(kubo, 'name/resolve', { arg: first.Id, nocache: true })).toEqual({ Path: main })

  const second = await machine()
  try {
    const name = `/ipns/${second.Id}`
    await second.add('photos')
    await second.publish(`/ipfs/${await second.add('notes')}`, { alt: 'notes' })
    expect(await recordIn(second.Id)).toEqual([main, 2, true])
    expect(await second.json('resolve', { arg: `${name}:photos` })).toEqual({ Path: photos })
    expect(await (await second.rpc('cat', { arg: `${name}:notes` })).text()).toBe('notes')
    expect((await second.json('name/alt/ls', { arg: name })).Alts.map(({ Alt }: any) => Alt)).toEqual([
      'notes',
      'photos',
    ])
    await second.json('name/follow', { arg: `${name}:photos` })
    await expect
      .poll(() => second.json('name/follow'), patiently)
      .toEqual({ Name: `${name}:photos`, Pinned: photos.slice(6) })
  } finally {
    await second.stop()
  }
})
