import { quote } from '../../common/content/ipfs-path.ts'
import { Refusal } from './refusal.ts'

export const MEDIA_TYPES = {
  raw: 'application/vnd.ipld.raw',
  car: 'application/vnd.ipld.car',
  'ipns-record': 'application/vnd.ipfs.ipns-record',
  tar: 'application/x-tar',
  'dag-json': 'application/vnd.ipld.dag-json',
  'dag-cbor': 'application/vnd.ipld.dag-cbor',
  json: 'application/json',
  cbor: 'application/cbor',
} as const

/** What a CAR's parameters may be, the default first. Depth first is also one of the unknown orders. */
export const CAR_CHOICES = { version: ['1'], order: ['dfs', 'unk'], dups: ['n', 'y'] } as const

export type Format = keyof typeof MEDIA_TYPES

export interface Wish {
  /** Undefined when the content is to come as what it is. */
  format?: Format
  /** Those of the format's media type in the Accept header. */
  parameters: Map<string, string>
  /** Whether the URL alone does not say the format. */
  isNegotiated: boolean
}

interface Accepted {
  type: string
  parameters: Map<string, string>
  quality: number
}

const formatsByType = new Map(Object.entries(MEDIA_TYPES).map(([format, type]) => [type as string, format as Format]))

function parseAccepted(text: string): Accepted {
  const [type = '', ...rest] = text.toLowerCase().split(';')
  const parameters = new Map<string, string>()
  for (const pair of rest) {
    const [name = '', value = ''] = pair.split('=')
    parameters.set(name.trim(), value.trim().replaceAll('"', ''))
  }
  return { type: type.trim(), parameters, quality: Number(parameters.get('q') ?? 1) }
}

function isUnknownCar({ type, parameters }: Accepted): boolean {
  const isUnknown = ([name, choices]: [string, readonly string[]]): boolean =>
    parameters.has(name) && !choices.includes(parameters.get(name) ?? '')
  return type === MEDIA_TYPES.car && Object.entries(CAR_CHOICES).some(isUnknown)
}

/** The `format` parameter wins over the Accept header. An unknown one is left to the page, whose own it may be. */
export function negotiate(query: URLSearchParams, accept = ''): Wish {
  const accepted = accept.includes('application/')
    ? accept
        .split(',')
        .map(parseAccepted)
        .filter(({ quality }) => quality > 0)
        .sort((a, b) => Number(isUnknownCar(a)) - Number(isUnknownCar(b)) || b.quality - a.quality)
    : []
  const named = query.get('format')
  if (named !== null && Object.hasOwn(MEDIA_TYPES, named)) {
    const same = accepted.find(({ type }) => formatsByType.get(type) === named)
    return { format: named as Format, parameters: same?.parameters ?? new Map(), isNegotiated: false }
  }
  const best = accepted.find(({ type }) => formatsByType.has(type))
  if (best) return { format: formatsByType.get(best.type), parameters: best.parameters, isNegotiated: true }
  const unknown = accepted.find(({ type }) => /^application\/vnd\.ip(ld|fs)\./.test(type))
  if (unknown) throw new Refusal(400, `unsupported response format requested: ${quote(unknown.type)}`)
  return { parameters: new Map(), isNegotiated: false }
}
