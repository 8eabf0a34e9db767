// The costliest block of each kind for each parser: the time and memory of its links, its decoding and its conversions.
import { execFileSync } from 'node:child_process'
import { varint } from 'multiformats'
import { base58btc } from 'multiformats/bases/base58'
import { CID } from 'multiformats/cid'
import { identity } from 'multiformats/hashes/identity'
import { messageOf } from '../../src/common/errors.ts'
import { MiB } from '../../src/common/text/units.ts'
import { codecCodes } from '../../src/dag/codecs.ts'
import { linksOf } from '../../src/dag/links.ts'
import { transcodeBlock } from '../../src/dag/transcode.ts'
import { decodeEntry } from '../../src/dag/unixfs/entry.ts'
import { dagLimits, itemWeights } from '../../src/defaults/dag.ts'

const size = dagLimits.blockBytes
const { scalar, jsonScalar, surplusKey, usualKeys, text, container, bytes, link } = itemWeights
const hex = (digits: string): Buffer => Buffer.from(digits, 'hex')
const repeated = (item: Buffer, count: number): Buffer => Buffer.alloc(item.length * count, item)
const fitting = (itemBytes: number, weight: number): number =>
  Math.floor(Math.min((size - 8) / itemBytes, (dagLimits.documentItems - container) / weight))
const cborHead = (first: string, count: number): Buffer => hex(first + count.toString(16).padStart(8, '0'))

function cborList(item: string, weight: number): Buffer {
  const count = fitting(item.length / 2, weight)
  return Buffer.concat([cborHead('9a', count), repeated(hex(item), count)])
}

function cborMap(): Buffer {
  const keys = Array.from(
    {
      length: Math.floor((dagLimits.documentItems - container + usualKeys * surplusKey) / (text + scalar + surplusKey)),
    },
    (_, index) => `\x64${index.toString(36).padStart(4, '0')}\0`,
  )
  return Buffer.concat([cborHead('ba', keys.length), Buffer.from(keys.join(''), 'latin1')])
}

function jsonList(item: string, weight: number, most = Number.POSITIVE_INFINITY): Buffer {
  return Buffer.from(`[${Array(Math.min(most, fitting(item.length + 1, weight))).fill(item)}]`)
}

const jsonLink = (cid: string, most?: number): Buffer => jsonList(`{"/":"${cid}"}`, container + 2 * text + link, most)
const field = (tag: number, value: Buffer): Buffer =>
  Buffer.concat([
    Buffer.of(tag),
    varint.encodeTo(value.length, Buffer.alloc(varint.encodingLength(value.length))),
    value,
  ])
const longCid = CID.createV1(codecCodes.raw, identity.digest(Buffer.alloc(160, 7))).toString(base58btc)
const tinyPbLink = hex('12060a0401550000')

const blocks: Record<string, () => Buffer> = {
  'dag-cbor numbers': () => cborList('01', scalar),
  'dag-cbor floats': () => cborList('fb3ff199999999999a', scalar),
  'dag-cbor strings': () => cborList('6161', text),
  'dag-cbor bytes': () => cborList('4101', bytes),
  'dag-cbor lists': () => cborList('80', container),
  'dag-cbor maps': () => cborList('a16000', container + text + scalar),
  'dag-cbor keys': cborMap,
  'dag-cbor links': () => cborList('d82a450001550000', link + bytes),
  'dag-cbor escapes': () => Buffer.concat([cborHead('7a', size - 5), Buffer.alloc(size - 5, 1)]),
  'dag-cbor over the limit': () => cborList('40', 0),
  'dag-cbor deep': () => Buffer.concat([Buffer.alloc(size - 1, 0x81), hex('00')]),
  'dag-json numbers': () => jsonList('1', jsonScalar),
  'dag-json long numbers': () => jsonList('9'.repeat(300), scalar),
  'dag-json maps': () => jsonList('{}', container),
  'dag-json escapes': () => Buffer.from(`"${'\\n'.repeat(size / 2 - 1)}"`),
  'dag-json bytes': () => jsonList('{"/":{"bytes":""}}', 2 * container + 3 * text),
  'dag-json short links': () => jsonLink('bafkqaaa'),
  'dag-json real links': () => jsonLink('QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'),
  'dag-json long links': () => jsonLink(longCid, 3900),
  'dag-json deep': () => Buffer.from('['.repeat(size / 2) + ']'.repeat(size / 2)),
  'dag-pb links': () => repeated(tinyPbLink, dagLimits.blockLinks),
  'dag-pb links to convert': () => repeated(tinyPbLink, fitting(8, link + bytes + container)),
  'dag-pb sizes': () => field(0x0a, Buffer.concat([hex('0802'), field(0x22, Buffer.alloc(size - 16, 1))])),
  'git-raw tree': () => Buffer.concat([Buffer.from('tree 1\0'), Buffer.alloc(21 * fitting(21, 0))]),
}

const uses = ['links', 'dag-json', 'dag-cbor'] as const

function measure(name: string, use: (typeof uses)[number]): string {
  const codec = codecCodes[name.split(' ')[0] as keyof typeof codecCodes]
  const block = { cid: CID.createV1(codec, identity.digest(Buffer.of())), bytes: blocks[name]?.() as Buffer }
  const [before, began] = [process.memoryUsage.rss(), performance.now()]
  let outcome = ''
  try {
    if (use !== 'links') transcodeBlock(block, [], codecCodes[use])
    else if (linksOf(block).length === 0 && codec === codecCodes['dag-pb']) decodeEntry(block)
  } catch (error) {
    outcome = / more than | deeper /.test(messageOf(error)) ? ' limit' : ' refused'
  }
  const grown = Math.max(0, process.resourceUsage().maxRSS * 1024 - before) / MiB
  return `${Math.round(performance.now() - began)} ms ${Math.round(grown)} MiB${outcome}`
}

const [name, use] = process.argv.slice(2)
if (name) {
  process.stdout.write(measure(name, use as (typeof uses)[number]))
} else {
  // A process for each, as only its peak of memory can be asked for.
  const apart = (...args: string[]): string =>
    String(execFileSync(process.execPath, [...process.execArgv, import.meta.filename, ...args]))
  const row = (each: string): object => Object.fromEntries(uses.map((one) => [one, apart(each, one)]))
  console.table(Object.fromEntries(Object.keys(blocks).map((each) => [each, row(each)])))
}
