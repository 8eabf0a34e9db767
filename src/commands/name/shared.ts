import { IpnsName, nameFormat } from '../../names/ipns-name.ts'
import type { Names } from '../../names/names.ts'
import type { OptionSpecs, Request } from '../framework/command.ts'

export const ipnsBaseOption = {
  'ipns-base': {
    type: 'string',
    default: 'base36',
    help: 'How names are written: a multibase, or b58mh for a peer id.',
  },
} as const

export const publisherOptions = {
  key: { type: 'string', aliases: ['k'], default: 'self', help: 'The key, by what it is called or its IPNS name.' },
  'allow-offline': { type: 'bool', help: 'Without a daemon, store the record; it goes out when one runs.' },
} as const

export function unheardWarning(servers: number, options: { 'allow-offline'?: boolean }): string | undefined {
  const isUnheard = servers === 0 && !options['allow-offline']
  return isUnheard ? 'no DHT server is known, so the record stays here until one is' : undefined
}

export async function namesOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Names> {
  return (await request.node()).names()
}

export function nameWriter(options: { 'ipns-base': string }): (name: IpnsName) => string {
  return nameFormat(options['ipns-base'])
}

export function parseKeyName(text: string | undefined): IpnsName {
  return IpnsName.parse(text ?? '')
}
