import type { OptionSpec } from './command.ts'

/** Declarations for the options of Kubo that barter does not act on. Each `why` is a clause: no capital, no full stop. */

type Extras = Pick<OptionSpec, 'aliases'>

/** An option that is taken with any value, because the caller gets what it asks for without it. */
export function withoutEffect(type: OptionSpec['type'], why: string, extras: Extras = {}): OptionSpec {
  return { type, help: `Has no effect: ${why}.`, ...extras }
}

/**
 * An option that would mislead if it were ignored. Clients send options that their user never set, so the values in
 * `except` are taken: unless others are given, those that ask for nothing.
 */
export function refused(
  type: OptionSpec['type'],
  why: string,
  { except = [false, '', 0], ...extras }: Extras & { except?: readonly (boolean | string | number)[] } = {},
): OptionSpec {
  return { type, help: `Refused: ${why}.`, refusal: { why, except }, ...extras }
}
