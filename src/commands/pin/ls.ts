import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { PINS_PER_LISTING_PAGE } from '../../defaults/repo.ts'
import type { ListedPin, PinFilter } from '../../repo/pin-listing.ts'
import { command, type Request } from '../framework/command.ts'
import { targetsOf } from './targets.ts'

/** One pin when streamed, else a page of them under `Keys`. */
interface Listed {
  Cid?: string
  Name?: string
  Type?: string
  Keys?: Record<string, { Type: string; Name: string }>
}

const filters: readonly string[] = ['direct', 'indirect', 'recursive', 'all'] satisfies PinFilter[]

const options = {
  type: { type: 'string', aliases: ['t'], default: 'all', help: 'Which pins: direct, indirect, recursive or all.' },
  quiet: { type: 'bool', aliases: ['q'], help: 'Show only the CIDs.' },
  name: { type: 'string', aliases: ['n'], help: 'Only pins whose name holds this text. Implies --names.' },
  stream: { type: 'bool', aliases: ['s'], help: 'Send each pin as it is found, in place of one object.' },
  names: { type: 'bool', help: 'Show the names too.' },
} as const

async function* pinsAskedFor(request: Request<typeof options>): AsyncGenerator<ListedPin & { label: string }> {
  const { args, signal, cidText } = request
  const { type, name } = request.options
  if (!filters.includes(type)) {
    throw new BarterError('bad-input', `invalid type '${printable(type)}', must be one of {${filters.join(', ')}}`)
  }
  const filter = type as PinFilter
  const { pinListing } = (await request.node()).repo
  if (args.length > 0) {
    const found = await pinListing.find(await targetsOf(request, 'pin ls'), filter, signal)
    for (const [index, pin] of found.entries()) {
      if (!pin) throw new BarterError('not-found', `path '${printable(args[index] ?? '')}' is not pinned`)
      yield { ...pin, label: pin.root ? `indirect through ${cidText(pin.root)}` : pin.type }
    }
    return
  }
  // Indirect pins have no names, so a search by name needs no walk.
  const searched: PinFilter[] = !name
    ? [filter]
    : (['recursive', 'direct'] as const).filter((each) => [each, 'all'].includes(filter))
  for (const each of searched) {
    for await (const pin of pinListing.list(each, signal)) {
      if (!name || pin.name?.includes(name)) yield { ...pin, label: pin.type }
    }
  }
}

async function* asOneObject(pages: AsyncIterable<Listed>): AsyncGenerator<string> {
  let hasBegun = false
  for await (const { Keys } of pages) {
    if (Keys === undefined) continue
    yield (hasBegun ? ',' : '{"Keys":{') + JSON.stringify(Keys).slice(1, -1)
    hasBegun = true
  }
  yield hasBegun ? '}}\n' : '{}\n'
}

export default command({
  summary: 'List what is pinned.',
  description:
    'A recursive pin keeps a block and all that it links to, which are then pinned indirectly; a direct pin keeps one ' +
    'block. With arguments, fails unless each of them is pinned.',
  arguments: [{ name: 'ipfs-path', help: 'What to look for; everything by default.', variadic: true }],
  options,
  textOptions: { stream: true },
  streams: (input) => input.options.stream === true,
  output: 'values',
  async *run(request): AsyncGenerator<Listed> {
    const { stream, names, name } = request.options
    let Keys: Listed['Keys']
    let count = 0
    for await (const pin of pinsAskedFor(request)) {
      const Cid = request.cidText(pin.cid)
      const Name = names || name ? pin.name : undefined
      if (stream) {
        yield { Cid, Name, Type: pin.label }
      } else {
        Keys ??= {}
        Keys[Cid] = { Type: pin.label, Name: Name ?? '' }
        if (++count % PINS_PER_LISTING_PAGE > 0) continue
        yield { Keys }
        Keys = undefined
      }
    }
    if (!stream) yield { Keys }
  },
  json: (values, { options }) => (options.stream ? undefined : asOneObject(values)),
  text({ Cid, Name, Type, Keys }, input): string {
    const pins = Object.entries(Cid === undefined ? (Keys ?? {}) : { [Cid]: { Type, Name } })
    return pins
      .map(([cid, pin]) =>
        input.options.quiet ? cid : `${cid} ${pin.Type}${pin.Name ? ` ${printable(pin.Name)}` : ''}`,
      )
      .map((line) => `${line}\n`)
      .join('')
  },
})
