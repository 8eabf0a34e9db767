import { hasherByName } from '../../common/content/hashing.ts'
import { parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { type CidFormat, cidFormat } from '../../dag/edit/format.ts'
import type { FileTree } from '../../node/tree/file-tree.ts'
import type { ChangeOptions } from '../../node/tree/types.ts'
import { type AnyCommand, type ArgumentSpec, command, type OptionSpecs, type Request } from '../framework/command.ts'

/** Kubo takes it for every `files` command. The journal makes a change durable too cheaply to go without. */
export const flushOption = {
  flush: {
    type: 'bool',
    aliases: ['f'],
    default: true,
    help: 'Changes nothing: every change is on disk when it is answered.',
  },
} as const satisfies OptionSpecs

export const parentsOption = {
  parents: { type: 'bool', aliases: ['p'], help: 'Make the folders on the way that are missing.' },
} as const satisfies OptionSpecs

export const formatOptions = {
  'cid-version': { type: 'int', aliases: ['cid-ver'], help: 'The CID version to use.' },
  hash: { type: 'string', help: 'The hash function to use, which implies CID version 1.' },
} as const satisfies OptionSpecs

interface Change<Specs extends OptionSpecs> {
  summary: string
  description?: string
  arguments: ArgumentSpec[]
  options: Specs
  run(request: Request<Specs>): Promise<void>
}

/** A command that only succeeds or fails. Kubo answers those with a stream of no values. */
export function change<const Specs extends OptionSpecs>({ run, ...declaration }: Change<Specs>): AnyCommand {
  return command({
    ...declaration,
    output: 'values',
    async *run(request): AsyncGenerator<never> {
      await run(request)
      yield* []
    },
  })
}

export function treePath(help: string, name = 'path'): ArgumentSpec {
  return { name, help, required: true }
}

export function formatFrom({
  'cid-version': version,
  hash,
}: {
  'cid-version'?: number
  hash?: string
}): CidFormat | undefined {
  if (version === undefined && hash === undefined) return undefined
  const cidVersion = version || (hash === undefined ? 0 : 1)
  if (cidVersion !== 0 && cidVersion !== 1) throw new BarterError('bad-input', `unknown CID version: ${cidVersion}`)
  return cidFormat(cidVersion, hasherByName(hash ?? 'sha2-256').code)
}

export async function useTree({
  node,
  signal,
  offline,
}: Pick<Request<OptionSpecs>, 'node' | 'signal' | 'offline'>): Promise<[FileTree, ChangeOptions]> {
  return [await (await node()).tree(), { signal, offline }]
}

/** Whether the text names content, as `/ipfs/CID/a` does, and not a place in the tree, as `/ipfs/notes` does. */
export function isContentPath(text: string): boolean {
  if (!text.startsWith('/')) return /^ip[fn]s:/i.test(text)
  try {
    return Boolean(parsePath(text))
  } catch {
    return false
  }
}

/** For `catch`: puts words before an error's message. An abort stays as it is. */
export function within(words: string): (error: unknown) => never {
  return (cause) => {
    throw cause instanceof BarterError ? new BarterError(cause.kind, `${words}: ${cause.message}`, { cause }) : cause
  }
}
