import { BarterError } from '../common/errors.ts'
import { formatSize } from '../common/units.ts'
import type { Upload } from './command.ts'

/** The one file of a request, refused as soon as it is too large. `what` names it in errors. */
export async function readSmallUpload(uploads: AsyncIterable<Upload>, what: string, maxBytes: number): Promise<Buffer> {
  let file: Buffer | undefined
  for await (const upload of uploads) {
    if (upload.type !== 'file' || file) throw new BarterError('bad-input', `${what} must be one file`)
    const chunks: Uint8Array[] = []
    let length = 0
    for await (const chunk of upload.content) {
      length += chunk.length
      if (length > maxBytes) throw new BarterError('limit', `${what} is larger than ${formatSize(maxBytes)}`)
      chunks.push(chunk)
    }
    file = Buffer.concat(chunks)
  }
  if (!file) throw new BarterError('bad-input', `${what} is missing`)
  return file
}
