import * as dagCbor from '@ipld/dag-cbor'
import * as dagJson from '@ipld/dag-json'
import fc from 'fast-check'
import { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { codecCodes, decodeBlock } from '../../src/dag/codecs.ts'
import { linksOf } from '../../src/dag/links.ts'
import { Renderings } from '../../src/dag/renderings.ts'
import { transcodeBlock } from '../../src/dag/transcode.ts'
import { renderingLimits } from '../../src/defaults/dag.ts'
import { leaf } from '../repo/support.ts'
import { fuzz } from '../support/fuzz.ts'

const { cid } = leaf('target')
const blockOf = (codec: keyof typeof codecCodes, bytes: Uint8Array | string) => ({
  cid: CID.createV1(codecCodes[codec], cid.multihash),
  bytes: Buffer.from(bytes),
})
const links = (...args: Parameters<typeof blockOf>) => linksOf(blockOf(...args)).map((link) => `${link.cid}`)
const hex = (digits: string) =>
  Buffer.from(digits.replace('LINK', Buffer.from(dagCbor.encode(cid)).toString('hex')), 'hex')

test('the scans find the links that the decoders do', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.string(), fc.integer(), fc.uint8Array(), fc.constantFrom(null, 1.5, '{"/":"x"}', '\\')),
      fc.nat(9).map((seed) => leaf(`${seed}`).cid),
      fc.array(tie('value')),
      fc.dictionary(fc.stringMatching(/^[a-c"]{1,3}$/), tie('value')),
    ),
  }))
  const within = (item: any): string[] =>
    item instanceof CID
      ? [`${item}`]
      : item && typeof item === 'object' && !ArrayBuffer.isView(item)
        ? Object.values(item).flatMap(within)
        : []
  const agree = fc.property(value, (document) => {
    for (const codec of [dagCbor, dagJson]) {
      const bytes = codec.encode(document)
      expect(links(codec.name, bytes)).toEqual(within(codec.decode(bytes)))
    }
  })
  fc.assert(agree, fuzz)
})

test.each([
  ['another tag', '82c11a514b67b0LINK'],
  ['lists of no stated length', '9f9fLINKff01ff'],
  ['keys that are numbers or repeat', 'a201LINK0102'],
  ['100,000 levels', `${'81'.repeat(100_000)}LINK`],
])('a link is found in CBOR with %s', (_, digits) => expect(links('dag-cbor', hex(digits))).toEqual([`${cid}`]))

test('a link is found in dag-json however it is spelled, and in no plain JSON', () => {
  const text = `[ { "\\u002f" :\n"${cid}" }, {"a": "/", "b": "${cid}"} ]`
  expect([links('dag-json', text), links('json', text)]).toEqual([[`${cid}`], []])
})

test('the payload of a signature is a link', () => {
  expect(links('dag-jose', dagCbor.encode({ payload: cid.bytes, signatures: [{ payload: cid.bytes }] }))).toEqual([
    `${cid}`,
  ])
  expect(links('dag-jose', dagCbor.encode({ payload: Buffer.from('{}') }))).toEqual([])
})

test.each([
  ['dag-cbor', hex('82LINK')],
  ['dag-json', '{"/": "nonsense"}'],
  ['git-raw', 'tree 9\0cut short'],
  ['libp2p-key', ''],
] as const)('links that cannot be read in %s are an error, never none', (codec, bytes) => {
  expect(() => links(codec, bytes)).toThrow(codec)
})

test.each([
  ['dag-json', `{"/":"z${'8'.repeat(60_000)}"}`, 'at most 410 characters'],
  ['dag-json', `[${Array(4000).fill(`{"/":"z${'8'.repeat(400)}"}`)}]`, 'too many long links'],
  ['json', '1'.repeat(2_000_000), 'too long for a number'],
  ['dag-cbor', Buffer.concat([hex('9a001e8480'), Buffer.alloc(2e6, 0x40)]), 'more than 900000 items'],
  ['dag-pb', Buffer.alloc(2_000_000, hex('12060a0401550000')), 'more than 900000 items'],
] as const)('costly block %# is refused by the name of its limit', (codec, bytes, limit) => {
  expect(() => decodeBlock(blockOf(codec, bytes))).toThrow(limit)
})

test.each([
  ['links', () => Array(51_000).fill(cid)],
  ['named links', () => Object.fromEntries(Array.from({ length: 40_000 }, (_, index) => [`name${index}`, cid]))],
  [
    'records',
    () =>
      Array.from({ length: 30_000 }, (_, id) => ({
        id,
        name: `person number ${id}`,
        tags: ['some', 'words'],
        isActive: true,
      })),
  ],
])('a real block of about 2 MiB of %s is converted', (_, make) => {
  const bytes = dagCbor.encode(make())
  expect(bytes.length).toBeGreaterThan(1_700_000)
  expect(JSON.parse(Buffer.from(transcodeBlock(blockOf('dag-cbor', bytes), [], dagJson.code)).toString())).toBeTruthy()
})

describe('conversions together', () => {
  const large = blockOf('raw', Buffer.alloc(renderingLimits.smallBytes + 1))

  test('are refused while slow clients hold too much, until one is done', async () => {
    const [renderings, slow] = [new Renderings(), new AbortController()]
    const next = () => renderings.render(large, new AbortController().signal, () => Buffer.of(1))
    await renderings.render(large, slow.signal, () => Buffer.alloc(renderingLimits.heldBytes))
    await expect(next()).rejects.toThrow('waiting for slow clients')
    slow.abort()
    expect(await next()).toEqual(Buffer.of(1))
  })

  test('wait in a line of bounded length', async () => {
    const renderings = new Renderings()
    const render = () => renderings.render(large, new AbortController().signal, () => Buffer.of(1))
    const results = await Promise.allSettled(Array.from({ length: renderingLimits.waiting + 3 }, render))
    expect(results.filter(({ status }) => status === 'rejected')).toHaveLength(3)
  })
})
