import { BarterError } from '../../common/errors.ts'
import { formatLimit } from '../../common/text/units.ts'
import type { Upload } from '../framework/command.ts'
import { readWhole } from './putting.ts'

/** The one file of a request, refused as soon as it is too large. `what` names it in errors. */
export async function readSmallUpload(
  uploads: AsyncIterable<Upload> | Iterable<Upload>,
  what: string,
  maxBytes: number,
): Promise<Buffer> {
  let file: Buffer | undefined
  for await (const upload of uploads) {
    if (upload.type !== 'file' || file) throw new BarterError('bad-input', `${what} must be one file`)
    file = await readWhole(upload, (size) => {
      if (size > maxBytes) throw new BarterError('limit', `${what} is larger than ${formatLimit(maxBytes)}`)
    })
  }
  if (!file) throw new BarterError('bad-input', `${what} is missing`)
  return file
}
