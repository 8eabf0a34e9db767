import { BarterError } from '../../common/errors.ts'
import type { IpnsPath } from '../../common/ipfs-path.ts'
import type { IpnsName } from '../../names/ipns-name.ts'
import type { Names } from '../../names/names.ts'
import type { OptionSpecs, Request } from '../command.ts'

export const ipnsBaseOption = {
  'ipns-base': {
    type: 'string',
    default: 'base36',
    help: 'How names are written: a multibase, or b58mh for a peer id.',
  },
} as const

export async function namesOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Names> {
  return (await request.node()).names()
}

export async function nameWriter(options: { 'ipns-base': string }): Promise<(name: IpnsName) => string> {
  return (await import('../../names/ipns-name.ts')).nameFormat(options['ipns-base'])
}

export async function parseKeyName(text: string | undefined): Promise<IpnsName> {
  return (await import('../../names/ipns-name.ts')).IpnsName.parse(text ?? '')
}

/** Reads a name with or without `/ipns/`, as `ipns://NAME` or in a gateway URL. */
export async function parseNamePath(text: string): Promise<IpnsPath> {
  const { parsePath, quote } = await import('../../common/ipfs-path.ts')
  const path = parsePath(/^\s*(\/|(ipns|ipfs|https?):)/i.test(text) ? text : `/ipns/${text}`)
  if (path.namespace !== 'ipns') throw new BarterError('bad-input', `${quote(text)} is not a name`)
  return path
}
