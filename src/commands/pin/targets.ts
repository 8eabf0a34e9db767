import type { CID } from 'multiformats/cid'
import type { OptionSpecs, Request } from '../command.ts'
import { readValue } from '../reading.ts'

/** The block that each argument names. */
export function targetsOf(request: Request<OptionSpecs>, commandName: string): Promise<CID[]> {
  return readValue(request, commandName, async ({ resolve }) => {
    const cids: CID[] = []
    for (const arg of request.args) cids.push((await resolve(arg)).cid)
    return cids
  })
}
