import type { Upload } from '../../commands/framework/command.ts'
import { toGoMode } from '../../commands/shared/file-mode.ts'
import { partTypes } from './part-format.ts'

function headersOf(upload: Upload): string {
  const { mode, mtime } = upload
  const metadata = new URLSearchParams()
  if (mode !== undefined) metadata.set('mode', `0${toGoMode(mode, upload.type).toString(8)}`)
  if (mtime !== undefined) metadata.set('mtime', String(mtime.secs))
  if (mtime?.nsecs) metadata.set('mtime-nsecs', String(mtime.nsecs))
  const field = metadata.size > 0 ? `file?${metadata}` : 'file'
  const origin = upload.type === 'file' && upload.absolutePath
  return (
    `Content-Disposition: form-data; name="${field}"; filename="${encodeURIComponent(upload.path)}"\r\n` +
    `Content-Type: ${partTypes[upload.type]}\r\n` +
    (origin ? `Abspath-Encoded: ${encodeURIComponent(origin)}\r\n` : '')
  )
}

/** A multipart body. If `uploads` fails, the closing boundary is never written. */
export async function* writeUploads(
  uploads: AsyncIterable<Upload>,
  boundary: string,
): AsyncGenerator<Uint8Array | string> {
  let delimiter = `--${boundary}`
  for await (const upload of uploads) {
    yield `${delimiter}\r\n${headersOf(upload)}\r\n${upload.type === 'symlink' ? upload.target : ''}`
    if (upload.type === 'file') yield* upload.content
    delimiter = `\r\n--${boundary}`
  }
  yield `${delimiter}--\r\n`
}
