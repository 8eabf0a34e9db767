import type { Input, Progress, TextForms } from './command.ts'
import type { Call } from './execute.ts'
import { withDefaults } from './options.ts'

/** Takes the values that are not part of a command's text. */
export interface Asides {
  progress(progress: Progress): void
  warning(message: string): void
  failure(message: string): void
}

export function inputOf(call: Call): Input<Record<string, never>> {
  return { args: call.args, options: withDefaults(call, call.options) as Record<string, never> }
}

/** A command's values, as JSON brings them, in its text form. */
export async function* textOf(
  call: Call,
  values: AsyncIterable<unknown>,
  asides: Asides,
): AsyncGenerator<string | Uint8Array> {
  const forms = call.command as TextForms<Record<string, never>, unknown>
  const input = inputOf(call)

  async function* results(): AsyncGenerator<unknown> {
    for await (const value of values) {
      const progress = forms.progress?.(value)
      const failure = forms.failure?.(value)
      for (const warning of [forms.warning?.(value)].flat()) if (warning) asides.warning(warning)
      if (progress) asides.progress(progress)
      else if (failure) asides.failure(failure)
      else yield value
    }
  }

  if (forms.print) return yield* forms.print(results(), input)
  for await (const value of results()) yield forms.text?.(value, input) ?? `${JSON.stringify(value, null, 2)}\n`
}

/** Values as they would be after crossing HTTP. */
export async function* throughJson(values: AsyncIterable<unknown>): AsyncGenerator<unknown> {
  for await (const value of values) {
    if (value !== undefined) yield JSON.parse(JSON.stringify(value))
  }
}

export function jsonOf(call: Call, values: AsyncIterable<unknown>): AsyncIterable<string> {
  return (call.command as TextForms<Record<string, never>, unknown>).json?.(values, inputOf(call)) ?? jsonLines(values)
}

async function* jsonLines(values: AsyncIterable<unknown>): AsyncGenerator<string> {
  for await (const value of values) yield value === undefined ? '' : `${JSON.stringify(value)}\n`
}
