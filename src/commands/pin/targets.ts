import type { CID } from 'multiformats/cid'
import { resolveAll } from '../../node/operations/read.ts'
import type { OptionSpecs, Request } from '../framework/command.ts'

/** The block that each argument names. */
export async function targetsOf(
  { node, args, signal, offline }: Request<OptionSpecs>,
  commandName: string,
): Promise<CID[]> {
  return resolveAll(await node(), { purpose: commandName, paths: args, signal, offline })
}
