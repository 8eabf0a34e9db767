import { multiaddr } from '@multiformats/multiaddr'
import { z } from 'zod'
import { messageOf } from '../common/errors.ts'
import { parseDuration, parseSize } from '../common/text/units.ts'

/**
 * The pieces that sections are made of. Give every key a `.describe()`: it is the key's line in the reference page.
 * `.meta({ secret: true })` keeps a key out of every reply.
 */

/** A group of keys that may be left out as a whole, in which case each has its default. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodPrefault<z.ZodObject<Shape>> {
  const group = z.object(shape)
  return group.prefault({} as z.input<typeof group>)
}

/** Turns a function that throws on bad text into a step of a schema. */
export function parsedBy<Input, Output>(
  parse: (input: Input) => Output,
): (input: Input, context: z.core.$RefinementCtx) => Output {
  return (input, context) => {
    try {
      return parse(input)
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) })
      return z.NEVER
    }
  }
}

/** People write "no limit" as more petabytes than a number holds exactly. */
function parseLimit(text: string): number {
  return /^([1-9]\d+ *p|[1-9]\d* *e)i?b?$/i.test(text.trim()) ? Number.MAX_SAFE_INTEGER : parseSize(text)
}

/** Written as `10GB`, `10 GiB` or a number; read as bytes. Give it a default with `.prefault('10GB')`. */
export const size = z
  .union([z.string(), z.number()], { error: 'expected a size, such as "10GB"' })
  .meta({ title: 'size' })
  .transform(parsedBy((value) => parseLimit(String(value))))

/** Written as `1h30m`; read as milliseconds. Give it a default with `.prefault('1h')`. */
export const duration = z
  .string({ error: 'expected a duration, such as "1h30m"' })
  .meta({ title: 'duration' })
  .transform(parsedBy(parseDuration))

/** The longest that something is cached. Kubo takes a negative duration for "not at all". */
export const cacheLimit = z
  .string({ error: 'expected a duration, such as "1h30m"' })
  .meta({ title: 'duration' })
  .transform(parsedBy((text) => (/^-\d/.test(text) ? 0 : parseDuration(text))))

function checkMultiaddr(text: string): string {
  const trimmed = text.trim()
  // Kubo writes a socket's path as it is, where the library wants its slashes escaped.
  if (/^\/unix\/./.test(trimmed)) return trimmed
  try {
    if (multiaddr(trimmed).getComponents().length > 0) return trimmed
  } catch {
    // The library's message does not show what an address looks like.
  }
  throw new Error(`${JSON.stringify(text)} is not a multiaddr, such as /ip4/127.0.0.1/tcp/4001`)
}

/** A checked multiaddr, kept as text. */
export const address = z.string().meta({ title: 'multiaddr' }).transform(parsedBy(checkMultiaddr))

/** One multiaddr or a list of them, always read as a list. An empty string is an empty list. */
export const addressOrList = z
  .union([z.string(), z.array(z.string())], { error: 'expected a multiaddr or a list of them' })
  .meta({ title: 'multiaddr or list' })
  .transform(parsedBy((value) => (value === '' ? [] : [value].flat().map(checkMultiaddr))))

const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected a header name')
export const headerValue = z.string().regex(/^[\t -~]*$/, 'expected one line of ASCII')

/** Headers by name, checked here since a bad one would fail every reply. */
export const httpHeaders = z.record(headerName, z.array(headerValue)).default({})
