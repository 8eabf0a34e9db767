import type { Mtime } from './data.ts'

export interface TarMember {
  path: string
  type: 'file' | 'directory' | 'symlink'
  size: number
  mode: number
  mtime: Mtime
  target?: string
}

export const tarRecordBytes = 512

const typeFlags = { file: '0', symlink: '2', directory: '5', pax: 'x' } as const
const textFieldBytes = 100
const largestNumber = 0o77777777777
const zeros = new Uint8Array(tarRecordBytes)

/** A ustar header, after a pax header for whatever does not fit in it. */
export function tarHeader(member: TarMember): Uint8Array {
  const { path, target = '', size, mtime } = member
  const seconds = Number(mtime.secs)
  const timeFits = seconds >= 0 && seconds <= largestNumber
  const extras = Buffer.from(
    (fitsTextField(path) ? '' : paxRecord('path', path)) +
      (fitsTextField(target) ? '' : paxRecord('linkpath', target)) +
      (size <= largestNumber ? '' : paxRecord('size', String(size))) +
      (timeFits && !mtime.nsecs ? '' : paxRecord('mtime', paxTime(mtime))),
  )
  const header = ustarHeader(member.type, path, size <= largestNumber ? size : 0, member.mode, {
    seconds: timeFits ? seconds : 0,
    target,
  })
  if (extras.length === 0) return header
  return Buffer.concat([
    ustarHeader('pax', 'PaxHeader', extras.length, 0o644),
    extras,
    tarPadding(extras.length),
    header,
  ])
}

/** What fills up the last record of `size` bytes. */
export function tarPadding(size: number): Uint8Array {
  return zeros.subarray(size % tarRecordBytes || tarRecordBytes)
}

function fitsTextField(text: string): boolean {
  return text.length <= textFieldBytes && Buffer.byteLength(text) === text.length
}

/** A record starts with its own length, digits included. */
function paxRecord(key: string, value: string): string {
  const body = ` ${key}=${value}\n`
  const bodyBytes = Buffer.byteLength(body)
  return `${bodyBytes + String(bodyBytes + String(bodyBytes).length).length}${body}`
}

function paxTime({ secs, nsecs = 0 }: Mtime): string {
  const nanoseconds = secs * 1_000_000_000n + BigInt(nsecs)
  const digits = String(nanoseconds < 0n ? -nanoseconds : nanoseconds).padStart(10, '0')
  return `${nanoseconds < 0n ? '-' : ''}${digits.slice(0, -9)}.${digits.slice(-9)}`
}

function ustarHeader(
  type: keyof typeof typeFlags,
  path: string,
  size: number,
  mode: number,
  { seconds, target } = { seconds: 0, target: '' },
): Buffer {
  const header = Buffer.allocUnsafe(tarRecordBytes).fill(0)
  const writeOctal = (value: number, offset: number, digits: number): void => {
    header.write(value.toString(8).padStart(digits, '0'), offset, 'latin1')
  }
  header.write(path, 0, textFieldBytes)
  writeOctal(mode, 100, 7)
  writeOctal(0, 108, 7)
  writeOctal(0, 116, 7)
  writeOctal(size, 124, 11)
  writeOctal(seconds, 136, 11)
  header.write(`        ${typeFlags[type]}`, 148, 'latin1')
  header.write(target, 157, textFieldBytes)
  header.write('ustar\u000000', 257, 'latin1')
  let checksum = 0
  for (let index = 0; index < tarRecordBytes; index++) checksum += header[index] ?? 0
  writeOctal(checksum, 148, 6)
  header[154] = 0
  return header
}
