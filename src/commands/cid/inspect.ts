import { base36 } from 'multiformats/bases/base36'
import { CID } from 'multiformats/cid'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import { multihashBytesFromText } from '../../common/content/identifiers.ts'
import { messageOf } from '../../common/errors.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { command } from '../framework/command.ts'
import { nameOfCodec, nameOfHash } from './names.ts'
import { obstacleToVersion0, readWritten } from './written.ts'

interface Coded {
  code: number
  name: string
}

interface Inspection {
  cid: string
  version: number
  multibase: { prefix: string; name: string }
  multicodec: Coded
  multihash: Coded & { length: number; digest: string }
  cidV0?: string
  cidV1: string
  errorMsg?: string
}

function inspect(text: string): Inspection {
  const { cid, base } = readWritten(text)
  const { code, size, digest } = cid.multihash
  return {
    cid: text,
    version: cid.version,
    multibase: { prefix: base.prefix, name: base.name },
    multicodec: { code: cid.code, name: nameOfCodec(cid.code) ?? 'unknown' },
    multihash: { code, name: nameOfHash(code) ?? 'unknown', length: size, digest: Buffer.from(digest).toString('hex') },
    cidV0: obstacleToVersion0(cid) ? undefined : cid.toV0().toString(),
    // A new one, since a parsed CID remembers its text.
    cidV1: CID.createV1(cid.code, cid.multihash).toString(cid.code === codecCodes['libp2p-key'] ? base36 : undefined),
  }
}

function peerIdNote(text: string): string {
  try {
    const cid = CID.createV1(codecCodes['libp2p-key'], decodeMultihash(multihashBytesFromText(text)))
    return `\nNote: the value is a PeerID; inspect its CID representation instead:\n  ${cid.toString(base36)}`
  } catch {
    return ''
  }
}

/** Kubo answers with every field, and status 200. */
function failed(text: string, error: unknown): Inspection {
  return {
    cid: text,
    version: 0,
    multibase: { prefix: '', name: '' },
    multicodec: { code: 0, name: '' },
    multihash: { code: 0, name: '', length: 0, digest: '' },
    cidV1: '',
    errorMsg: `invalid CID: ${messageOf(error)}${peerIdNote(text)}`,
  }
}

const coded = ({ code, name }: Coded, remark = ''): string => `${name} (0x${code.toString(16)}${remark})`

function whyNoVersion0({ multicodec, multihash }: Inspection): string {
  if (multicodec.name !== 'dag-pb') return `requires dag-pb (0x70), got ${coded(multicodec)}`
  if (multihash.name !== 'sha2-256') return `requires sha2-256 (0x12), got ${coded(multihash)}`
  return `requires 32-byte digest, got ${multihash.length}`
}

export default command({
  summary: 'Show what a CID is made of.',
  arguments: [{ name: 'cid', help: 'A CID.', required: true, stdin: true }],
  runsIn: 'caller',
  output: 'value',
  async run({ args: [text = ''] }): Promise<Inspection> {
    try {
      return inspect(text)
    } catch (error) {
      return failed(text, error)
    }
  },
  text(inspection) {
    const { cid, version, multibase, multicodec, multihash, cidV0, cidV1 } = inspection
    const remark = version === 0 ? ', implicit' : ''
    return [
      `CID:        ${cid}`,
      `Version:    ${version}`,
      `Multibase:  ${multibase.name} (${version === 0 ? 'implicit' : multibase.prefix})`,
      `Multicodec: ${coded(multicodec, remark)}`,
      `Multihash:  ${coded(multihash, remark)}`,
      `  Length:   ${multihash.length} bytes`,
      `  Digest:   ${multihash.digest}`,
      `CIDv0:      ${cidV0 ?? `not possible, ${whyNoVersion0(inspection)}`}`,
      `CIDv1:      ${cidV1}\n`,
    ].join('\n')
  },
  failure: ({ errorMsg }) => errorMsg?.replace('\n', '. ').replace(/\n +/, ' '),
})
