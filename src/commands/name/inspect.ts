import { messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { formatDuration } from '../../common/text/units.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { decodeRecord, verifyRecord } from '../../names/record.ts'
import { command } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { parseKeyName } from './shared.ts'

interface Validation {
  Valid: boolean
  Reason: string
  Name: string
}

/** As `hexdump -C` lays it out. */
function hexDump(bytes: Buffer): string {
  let dump = ''
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = bytes.subarray(offset, offset + 16)
    const halves = [row.subarray(0, 8), row.subarray(8)].map((half) =>
      half.toString('hex').replace(/../g, '$& ').padEnd(25),
    )
    const letters = row.toString('latin1').replace(/[^ -~]/g, '.')
    dump += `${offset.toString(16).padStart(8, '0')}  ${halves.join('')}|${letters}|\n`
  }
  return dump
}

/** Go writes out the zero minutes and seconds. */
function goDuration(ms: number): string {
  return formatDuration(ms)
    .replace(/h(?!\d+m)/, 'h0m')
    .replace(/m$/, 'm0s')
}

function validationText(validation: Validation | null): string {
  if (!validation) return "This record was not verified. Pass '--verify k51...' to verify.\n"
  const reason = validation.Reason && ` Reason: ${validation.Reason}\n`
  return `Validation results:\n Valid: ${validation.Valid}\n${reason} Name:  ${validation.Name}\n`
}

export const inspect = command({
  summary: 'Show the fields of a record, and check it against a name.',
  description: 'For example: barter name get NAME | barter name inspect --verify NAME',
  arguments: [{ name: 'record', help: 'The record.', type: 'file', required: true, stdin: true }],
  options: {
    verify: { type: 'string', help: 'The IPNS name that it should be for.' },
    dump: { type: 'bool', default: true, help: 'Show its bytes too.' },
  },
  output: 'value',
  async run({ uploads, options }) {
    const bytes = await readSmallUpload(uploads, 'the record', nameDefaults.recordBytes)
    const record = decodeRecord(bytes)
    let Validation: Validation | null = null
    if (options.verify !== undefined) {
      const name = parseKeyName(options.verify)
      const Reason = await verifyRecord(name.routingKey, bytes).then(() => '', messageOf)
      Validation = { Valid: Reason === '', Reason, Name: name.toString() }
    }
    return {
      Entry: {
        Value: record.value,
        ValidityType: 0,
        // Go writes a time without trailing zeros.
        Validity: record.validity.replace(/(\.\d*[1-9])0*Z$|\.0+Z$/, '$1Z'),
        Sequence: Number(record.sequence),
        TTL: Math.round(record.ttlMs * 1e6),
        Alts: record.alts.size > 0 ? Object.fromEntries(record.alts) : undefined,
      },
      PbSize: bytes.length,
      SignatureType: record.v1Compatible ? 'V1+V2' : 'V2',
      HexDump: options.dump ? hexDump(bytes) : '',
      Validation,
    }
  },
  text({ Entry, PbSize, SignatureType, HexDump, Validation }) {
    const fields = {
      Value: printable(JSON.stringify(Entry.Value)),
      'Validity Type': Entry.ValidityType,
      Validity: printable(JSON.stringify(Entry.Validity)),
      Sequence: Entry.Sequence,
      TTL: goDuration(Entry.TTL / 1e6),
      'Protobuf Size': PbSize,
      'Signature Type': SignatureType,
    }
    const table = Object.entries(fields).map(([label, value]) => `${`${label}:`.padEnd(16)}${value}\n`)
    for (const [alt, path] of Object.entries(Entry.Alts ?? {})) {
      table.push(`${'Alt:'.padEnd(16)}${printable(`${alt} ${JSON.stringify(path)}`)}\n`)
    }
    return `${table.join('')}\n${validationText(Validation)}${HexDump && `\nHex Dump:\n${HexDump}`}`
  },
})
