import { isUtf8 } from 'node:buffer'
import { posix } from 'node:path'
import type { Upload } from '../../commands/framework/command.ts'
import { fromGoMode } from '../../commands/shared/file-mode.ts'
import { BarterError } from '../../common/errors.ts'
import { maxSymlinkBytes } from '../../defaults/api.ts'
import { type Part, readParts } from './multipart.ts'
import { partTypes } from './part-format.ts'

const parameter = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^;\s]*))/gs

function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>()
  for (const [, name = '', quoted, bare = ''] of header.matchAll(parameter)) {
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(["\\])/g, '$1') ?? bare)
  }
  return parameters
}

function mediaTypeOf(header = ''): string | undefined {
  return header.split(';')[0]?.trim().toLowerCase()
}

/** The boundary of a multipart body; nothing for any other body. */
export function boundaryOf(contentType = ''): string | undefined {
  if (mediaTypeOf(contentType) !== 'multipart/form-data') return undefined
  const boundary = parametersOf(contentType).get('boundary') ?? ''
  if (/^.{1,256}$/.test(boundary)) return boundary
  throw new BarterError('bad-input', 'the Content-Type of the upload needs a boundary of 1 to 256 characters')
}

function percentDecoded(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
}

/** Names are escaped as in a query. One that cannot have been is taken as it stands. */
function unescaped(text: string): string {
  return /%(?![\da-f]{2})/i.test(text) ? text : percentDecoded(text.replaceAll('+', ' '))
}

function utf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  throw new BarterError('bad-input', `the name "${bytes}" is not valid UTF-8`)
}

function pathOf(disposition: Map<string, string>): string {
  const extended = /^utf-8'[^']*'(.*)$/i.exec(disposition.get('filename*') ?? '')?.[1]
  const name = extended === undefined ? unescaped(disposition.get('filename') ?? '') : percentDecoded(extended)
  return posix.resolve('/', utf8(Buffer.from(name, 'latin1'))).slice(1)
}

/** Mode and time ride in the field's name: `file?mode=0644&mtime=1700000000`. */
function metadataOf(fieldName = ''): Pick<Upload, 'mode' | 'mtime'> {
  const query = fieldName.split('?')[1]
  if (query === undefined) return {}
  const fields = new URLSearchParams(query)
  const read = (name: string, form: RegExp): string | undefined => {
    const text = fields.get(name) ?? undefined
    if (text === undefined || form.test(text)) return text
    throw new BarterError('bad-input', `"${text}" is not a valid ${name} for a part of an upload`)
  }
  const mode = read('mode', /^[0-7]{1,12}$/)
  const secs = read('mtime', /^-?\d{1,18}$/)
  const nsecs = Number(read('mtime-nsecs', /^\d{1,9}$/) ?? 0)
  return {
    ...(mode && { mode: fromGoMode(Number.parseInt(mode, 8)) }),
    ...(secs && { mtime: { secs: BigInt(secs), ...(nsecs > 0 && { nsecs }) } }),
  }
}

async function targetOf(content: AsyncIterable<Buffer>, path: string): Promise<string> {
  let target = Buffer.alloc(0)
  for await (const piece of content) {
    target = Buffer.concat([target, piece])
    if (target.length > maxSymlinkBytes) {
      throw new BarterError('limit', `the symlink "${path}" has a target longer than ${maxSymlinkBytes} bytes`)
    }
  }
  return utf8(target)
}

async function uploadOf({ headers, content }: Part): Promise<Upload> {
  const disposition = parametersOf(headers.get('content-disposition') ?? '')
  const entry = { path: pathOf(disposition), ...metadataOf(disposition.get('name')) }
  switch (mediaTypeOf(headers.get('content-type'))) {
    case partTypes.directory:
    case 'multipart/form-data':
      return { ...entry, type: 'directory' }
    case partTypes.symlink:
      return { ...entry, type: 'symlink', target: await targetOf(content, entry.path) }
    default: {
      const origin = unescaped(headers.get('abspath-encoded') ?? '') || headers.get('abspath')
      const absolutePath = origin ? Buffer.from(origin, 'latin1').toString() : undefined
      return { ...entry, type: 'file', content, absolutePath }
    }
  }
}

/** The files, folders and symlinks in a multipart body as Kubo's clients write it. */
export async function* readUploads(body: AsyncIterable<Buffer>, boundary: string): AsyncGenerator<Upload> {
  for await (const part of readParts(body, boundary)) yield await uploadOf(part)
}
