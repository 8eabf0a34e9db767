import { BarterError } from '../../common/errors.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { formatSize } from '../../common/text/units.ts'
import { maxArgumentBytes } from '../../defaults/api.ts'
import type { AnyCommand, ArgumentSpec, Upload } from './command.ts'
import { type Located, titleOf } from './lookup.ts'

export function fileArgument(command: AnyCommand): ArgumentSpec | undefined {
  return command.arguments?.find((spec) => spec.type === 'file')
}

export function stringArguments(command: AnyCommand): ArgumentSpec[] {
  return command.arguments?.filter((spec) => spec.type !== 'file') ?? []
}

/** Whether a string argument is lacking that may come from standard input. */
export function awaitsPipedArguments(command: AnyCommand, args: string[]): boolean {
  const required = stringArguments(command).filter((spec) => spec.required)
  return required[args.length]?.stdin === true
}

async function pipedArguments(uploads: AsyncIterable<Upload>): Promise<string[]> {
  const chunks: Uint8Array[] = []
  let length = 0
  for await (const upload of uploads) {
    if (upload.type !== 'file') continue
    for await (const chunk of upload.content) {
      length += chunk.length
      if (length > maxArgumentBytes) {
        throw new BarterError('limit', `the piped arguments are longer than ${formatSize(maxArgumentBytes)}`)
      }
      chunks.push(chunk)
    }
  }
  return decodeText(Buffer.concat(chunks))
    .split('\n')
    .filter((line) => line.trim() !== '')
}

export function refuseSpareArguments(located: Located, args: string[]): void {
  const specs = stringArguments(located.command)
  if (args.length <= specs.length || specs.some((spec) => spec.variadic)) return
  throw new BarterError('bad-input', `'${titleOf(located)}' does not take the argument "${args[specs.length]}"`)
}

/** The string arguments, with piped ones added. Throws if any argument is lacking or left over. */
export async function completeArguments(
  located: Located,
  given: string[],
  uploads: AsyncIterable<Upload> | undefined,
): Promise<string[]> {
  const { command } = located
  const args = uploads && awaitsPipedArguments(command, given) ? given.concat(await pipedArguments(uploads)) : given
  const lacking = stringArguments(command).filter((spec) => spec.required)[args.length]
  if (lacking) throw new BarterError('bad-input', `argument "${lacking.name}" is required`)
  refuseSpareArguments(located, args)
  const file = fileArgument(command)
  if (file?.required && !uploads) throw new BarterError('bad-input', `file argument '${file.name}' is required`)
  return args
}
