import {
  checkLength,
  decodeMultibase,
  encodeMultibase,
  type Multibase,
  multibases,
  requireMultibase,
  slowBases,
} from '../../common/content/identifiers.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { pacer } from '../../common/flow/pacer.ts'
import { encodingOf } from '../../common/text/text-file.ts'
import { multibaseSliceLength } from '../../defaults/conversions.ts'
import { identifierLimits } from '../../defaults/identifiers.ts'

type Chunks = AsyncIterable<Uint8Array>

const identityPrefix = '\0'

/** The same bytes in slices of one length, and a last one that is shorter, or empty. */
async function* slices(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const pace = pacer()
  let held = Buffer.alloc(0)
  for await (const chunk of chunks) {
    for (held = Buffer.concat([held, chunk]); held.length >= multibaseSliceLength; ) {
      yield held.subarray(0, multibaseSliceLength)
      held = held.subarray(multibaseSliceLength)
      await pace()
    }
  }
  yield held
}

/** What writes data in a base. A slow base cannot be written in slices, and refuses as much as one. */
export function encoderFor(baseName: string): (data: Chunks) => AsyncGenerator<Uint8Array> {
  const base = baseName === 'identity' ? undefined : requireMultibase(baseName)
  return async function* (data) {
    let prefix = Buffer.from(base?.prefix ?? identityPrefix)
    for await (const slice of slices(data)) {
      yield Buffer.concat([prefix, base ? Buffer.from(encodeMultibase(base, slice).slice(base.prefix.length)) : slice])
      prefix = Buffer.alloc(0)
    }
  }
}

/** Reads text as editors save it, with any line breaks, and in either case where the base has only one. */
class TextReader {
  readonly #decoder: InstanceType<typeof TextDecoder>
  #base: Multibase | undefined
  #held = ''

  constructor(start: Uint8Array) {
    this.#decoder = new TextDecoder(encodingOf(start))
  }

  read(bytes: Uint8Array, isLast: boolean): Uint8Array {
    this.#held += this.#decoder.decode(bytes, { stream: !isLast }).replace(/\s+/g, '')
    this.#base ??= this.#takePrefix()
    const { name, prefix } = this.#base
    const isSlow = slowBases.includes(this.#base)
    if (isSlow) checkLength(name, this.#held.length, identifierLimits.slowBaseLength, 'characters')
    // Eight digits are whole bytes in every other base, and so is any number of emoji.
    const spare = name === 'base256emoji' ? 0 : isSlow ? this.#held.length : this.#held.length % 8
    const digits = this.#held.slice(0, this.#held.length - (isLast ? 0 : spare))
    this.#held = this.#held.slice(digits.length)
    if (!/^base(16|32|36)/.test(name)) return decodeMultibase(prefix + digits)
    return decodeMultibase(prefix + (name.endsWith('upper') ? digits.toUpperCase() : digits.toLowerCase()))
  }

  #takePrefix(): Multibase {
    const base = multibases.find(({ prefix }) => this.#held.startsWith(prefix))
    if (!base) throw new Error('it does not begin with the prefix of a multibase')
    this.#held = this.#held.slice(base.prefix.length)
    return base
  }
}

export async function* decode(text: Chunks): AsyncGenerator<Uint8Array> {
  let reader: TextReader | 'identity' | undefined
  for await (let slice of slices(text)) {
    if (!reader) {
      reader = slice[0] === 0 ? 'identity' : new TextReader(slice)
      if (reader === 'identity') slice = slice.subarray(identityPrefix.length)
    }
    try {
      yield reader === 'identity' ? slice : reader.read(slice, slice.length < multibaseSliceLength)
    } catch (cause) {
      throw new BarterError('bad-input', `failed to decode multibase: ${messageOf(cause)}`, { cause })
    }
  }
}
