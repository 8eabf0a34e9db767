import { BarterError } from '../../common/errors.ts'
import { type AnyCommand, command } from '../framework/command.ts'

/** A command that Kubo has removed. It stays only to tell whoever still calls it what to use. */
export function retired(replacement: string): AnyCommand {
  return command({
    summary: `Removed; use ${replacement}.`,
    arguments: [{ name: 'ignored', help: 'What the command used to take.', variadic: true }],
    runsIn: 'caller',
    output: 'value',
    async run(): Promise<never> {
      throw new BarterError('bad-input', `removed, use ${replacement} instead`)
    },
  })
}
