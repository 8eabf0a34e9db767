import { base32 } from 'multiformats/bases/base32'
import { base58btc } from 'multiformats/bases/base58'
import { BarterError } from '../../common/errors.ts'
import { parseDuration } from '../../common/text/units.ts'
import { completeArguments } from './arguments.ts'
import { cidWriter } from './cid-text.ts'
import type { ByteStream, Request, Upload } from './command.ts'
import { type Located, titleOf } from './lookup.ts'
import { type Options, withDefaults } from './options.ts'
import { Supervisor } from './supervisor.ts'

/** A command as it was asked for, on the command line or over HTTP. */
export interface Call extends Located {
  args: string[]
  /** Only those that were given. */
  options: Options
  /** Opens the files, or the piped arguments, that come with the call. */
  uploads?: (signal: AbortSignal) => AsyncIterable<Upload>
  /** The caller must abort it when it leaves, and when the call is over. */
  signal: AbortSignal
}

/** Where a command runs. */
export type Host = Pick<Request<never>, 'repoPath' | 'node' | 'stopDaemon' | 'requests' | 'userAgent'>

export type Reply = { values: AsyncIterable<unknown> } | ByteStream

async function* nothing(): AsyncGenerator<never> {}

async function* only(value: unknown): AsyncGenerator<unknown> {
  if (value !== undefined) yield value
}

function cidTextFor(options: Options): Request<never>['cidText'] {
  const base = options['cid-base'] as string | undefined
  const upgrade = options['upgrade-cidv0-in-output'] as boolean | undefined
  // `toString` also keeps each text in a WeakMap, which for a long listing costs more than making it.
  if (!base && !upgrade)
    return ({ version, bytes }) => (version === 0 ? base58btc.baseEncode(bytes) : base32.encode(bytes))
  return cidWriter(base, upgrade)
}

/** Checks a call, and returns what runs it. What this throws is the caller's mistake. */
export async function prepare(call: Call, host: Host): Promise<() => Promise<Reply>> {
  const { command, options } = call
  if (command.output === undefined) throw new BarterError('bad-input', `'${titleOf(call)}' needs a subcommand`)
  const supervisor = new Supervisor(call.signal, parseDuration(String(options.timeout ?? '0')), {
    subject: /path|ref|cid|root/i.test(command.arguments?.[0]?.name ?? '') ? call.args[0] : undefined,
    advice: command.ifCutOff,
  })
  const uploads = call.uploads?.(supervisor.signal)
  const args = await supervisor.step(() => completeArguments(call, call.args, uploads))

  return async () => {
    const request = {
      ...host,
      args,
      options: withDefaults(call, options),
      uploads: uploads ?? nothing(),
      signal: supervisor.signal,
      offline: options.offline === true,
      cidText: cidTextFor(options),
    }
    switch (command.output) {
      case 'value':
        return { values: only(await supervisor.step(() => command.run(request))) }
      case 'values':
        return { values: supervisor.steps(command.run(request)) }
      case 'bytes': {
        const stream = await supervisor.step(() => command.run(request))
        return { ...stream, chunks: supervisor.steps(stream.chunks) }
      }
    }
  }
}
