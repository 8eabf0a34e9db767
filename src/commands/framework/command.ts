import type { CID } from 'multiformats/cid'
import type { Node } from '../../node/node.ts'
import type { RequestLog } from '../shared/request-log.ts'

export interface ArgumentSpec {
  name: string
  help: string
  required?: boolean
  variadic?: boolean
  /** A `file` travels in the multipart body, not in the query. */
  type?: 'string' | 'file'
  /** Read from standard input when it is not given. */
  stdin?: boolean
  /** The CLI sends it as base64url multibase, which the handler decodes. */
  multibase?: boolean
}

export interface OptionSpec {
  type: 'bool' | 'string' | 'int' | 'strings'
  help: string
  /** Further names; a single letter is a short flag. */
  aliases?: readonly string[]
  default?: boolean | string | number
  /** Why any value but these is refused. */
  refusal?: { why: string; except: readonly (boolean | string | number)[] }
}

export type OptionSpecs = Record<string, OptionSpec>

interface OptionTypes {
  bool: boolean
  string: string
  int: number
  strings: string[]
}

export type OptionValues<Specs extends OptionSpecs> = {
  [Name in keyof Specs]:
    | OptionTypes[Specs[Name]['type']]
    | (Specs[Name] extends { default: unknown } ? never : undefined)
}

/** One part of an upload. Folders come before what they hold; `content` must be read before the next part. */
export type Upload = {
  /** Relative, with `/` between names; empty for standard input. */
  path: string
  /** Unix permission bits. Kubo's CLI sends these two whether or not they are to be kept. */
  mode?: number
  mtime?: { secs: bigint; nsecs?: number }
} & (
  | { type: 'file'; content: AsyncIterable<Uint8Array>; absolutePath?: string }
  | { type: 'directory' }
  | { type: 'symlink'; target: string }
)

export interface Input<Specs extends OptionSpecs> {
  /** The string arguments, in order. */
  args: string[]
  options: OptionValues<Specs>
}

export interface Request<Specs extends OptionSpecs> extends Input<Specs> {
  /** Throws if the upload is cut off, so a handler never takes a part for the whole. */
  uploads: AsyncIterable<Upload>
  /** Aborts when the caller leaves, `timeout` runs out (with a `TimeoutError`) or the node stops. */
  signal: AbortSignal
  /** The global `offline` option: use local blocks only. */
  offline: boolean
  repoPath: string
  /** The daemon's node, or one opened on the repo for this command. */
  node(): Promise<Node>
  /** A CID as the global `cid-base` option wants it written. */
  cidText(cid: CID): string
  /** Present when a daemon runs the command. */
  stopDaemon?: () => void
  /** Likewise. */
  requests?: RequestLog
  /** How a caller over HTTP names itself. */
  userAgent?: string
}

export interface ByteStream {
  chunks: AsyncIterable<Uint8Array>
  /** For progress only; sent as `X-Content-Length`. */
  length?: number
  contentType?: string
}

interface Declaration<Specs extends OptionSpecs> {
  summary: string
  description?: string
  arguments?: readonly ArgumentSpec[]
  options?: Specs
  /**
   * `daemon` needs a running one; `cli` has no RPC route and always runs in the calling process;
   * `caller` has a route, which the CLI takes only when `--api` is given.
   */
  runsIn?: 'daemon' | 'cli' | 'caller'
  /** Whether the reply of a `values` command is marked as a stream, where Kubo's depends on the options. */
  streams?(input: Input<Specs>): boolean
  /** What a user should know when the command is interrupted or times out. */
  ifCutOff?: string
  /** Each as it is, or as the way to load it. */
  subcommands?: Record<string, AnyCommand | (() => Promise<{ default: AnyCommand }>)>
}

export interface Progress {
  done: number
  total?: number
  /** `bytes`, or the plural of what is counted. */
  unit: string
}

/** How values read as text. These see each value as JSON brings it to the CLI. With none, the JSON is shown. */
export interface TextForms<Specs extends OptionSpecs, Value> {
  /** The text of one value, newline included. */
  text?(value: Value, input: Input<Specs>): string | Uint8Array
  /** In place of `text`, where a line depends on other values. It may throw, to end with an error. */
  print?(values: AsyncIterable<Value>, input: Input<Specs>): AsyncIterable<string>
  /** In place of a line of JSON for each value, where the values are parts of one object that is too large to hold. */
  json?(values: AsyncIterable<Value>, input: Input<Specs>): AsyncIterable<string> | undefined
  /** Options that the CLI sets when it prints text, unless the user has. */
  textOptions?: Partial<OptionValues<NoInfer<Specs>>>
  /** Picks out values that only report progress: the CLI draws them, and asks for `progress` on a terminal. */
  progress?(value: Value): Progress | undefined
  /** What the CLI says on standard error, beside a value's text. */
  warning?(value: Value): string | string[] | undefined
  /** Picks out values that report one item's failure: the CLI shows them as errors, goes on, and exits with 1. */
  failure?(value: Value): string | undefined
}

/** A stream that may be silent for long yields `undefined`, or an empty chunk, to have its reply begin. */
export type Command<Specs extends OptionSpecs, Value> = Declaration<Specs> &
  (
    | ({ output: 'value'; run(request: Request<Specs>): Promise<Value> } & TextForms<Specs, Value>)
    | ({ output: 'values'; run(request: Request<Specs>): AsyncIterable<Value> } & TextForms<Specs, Value>)
    | {
        output: 'bytes'
        run(request: Request<Specs>): Promise<ByteStream>
        /** What the CLI does with the bytes in place of printing them. It prints the result. */
        save?(chunks: AsyncIterable<Uint8Array>, input: Input<Specs>): Promise<string>
      }
    | { output?: undefined }
  )

// biome-ignore lint/suspicious/noExplicitAny: a table of commands holds every shape of options and values
export type AnyCommand = Command<any, any>

/** Declares a command, inferring its handler's types from its options. */
export function command<const Specs extends OptionSpecs, Value>(declaration: Command<Specs, Value>): AnyCommand {
  return declaration
}
