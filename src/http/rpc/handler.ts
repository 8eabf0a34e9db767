import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { awaitsPipedArguments, fileArgument, stringArguments } from '../../commands/framework/arguments.ts'
import { type Call, type Host, prepare, type Reply } from '../../commands/framework/execute.ts'
import { findChild, hasRoute, type Located } from '../../commands/framework/lookup.ts'
import { inputOf, jsonOf, textOf, throughJson } from '../../commands/framework/text.ts'
import { root } from '../../commands/index.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { chunksOf } from '../../common/flow/stream-chunks.ts'
import type { Logger } from '../../common/logger.ts'
import { discardUpload, refuse } from '../respond.ts'
import type { IgnoredOptions } from './ignored-options.ts'
import { type Query, readQuery } from './query.ts'
import { boundaryOf, readUploads } from './read-uploads.ts'
import { ReplyStream } from './reply-stream.ts'

export const rpcPrefix = '/api/v0/'

export interface RpcContext {
  host: Host
  log: Logger
  ignoredOptions: IgnoredOptions
  /** Aborts when the connection closes or the reply is over. */
  closed: AbortSignal
  /** Aborts then too, and when the daemon stops. */
  signal: AbortSignal
}

type Route = Located & { args: string[] }

/** The command at a path. As in Kubo, one further segment is its first argument. */
async function routeTo(path: string): Promise<Route | undefined> {
  const segments = path.slice(rpcPrefix.length).replace(/\/$/, '').split('/')
  let located = root
  for (const segment of segments) {
    const child = await findChild(located, segment)
    if (child === undefined) break
    located = child
  }
  const args = segments.slice(located.path.length)
  const room = Math.min(1, stringArguments(located.command).length)
  return hasRoute(located.command) && args.length <= room ? { ...located, args } : undefined
}

function callOf(route: Route, request: IncomingMessage, { args, options }: Query, signal: AbortSignal): Call {
  const readsBody = fileArgument(route.command) !== undefined || awaitsPipedArguments(route.command, args)
  const boundary = readsBody ? boundaryOf(request.headers['content-type']) : undefined
  return {
    ...route,
    args,
    options,
    uploads: boundary === undefined ? undefined : (aborted) => readUploads(chunksOf(request, aborted), boundary),
    signal,
  }
}

async function* asText(call: Call, values: AsyncIterable<unknown>): AsyncGenerator<string | Uint8Array> {
  let firstFailure: string | undefined
  const failure = (message: string): void => {
    firstFailure ??= message
  }
  yield* textOf(call, throughJson(values), { progress: (): void => {}, warning: (): void => {}, failure })
  if (firstFailure !== undefined) throw new BarterError('failed', firstFailure)
}

function encode(call: Call, reply: Reply): { headers: OutgoingHttpHeaders; body: AsyncIterable<Uint8Array | string> } {
  if ('chunks' in reply) {
    const length = reply.length !== undefined && { 'X-Content-Length': reply.length }
    const headers = { 'Content-Type': reply.contentType ?? 'text/plain', 'X-Stream-Output': '1', ...length }
    return { headers, body: reply.chunks }
  }
  const streamed = call.command.output === 'values' &&
    call.command.streams?.(inputOf(call)) !== false && { 'X-Chunked-Output': '1' }
  return call.options.encoding === 'text'
    ? { headers: { 'Content-Type': 'text/plain', ...streamed }, body: asText(call, reply.values) }
    : { headers: { 'Content-Type': 'application/json', ...streamed }, body: jsonOf(call, reply.values) }
}

async function answer(
  call: Call,
  run: () => Promise<Reply>,
  response: ServerResponse,
  context: RpcContext,
): Promise<void> {
  const stream = new ReplyStream(response, context.closed, call.options.progress === true)
  try {
    const { headers, body } = encode(call, await run())
    stream.headers = headers
    for await (const piece of body) await stream.write(piece)
    await stream.end()
  } catch (error) {
    const fields = { command: call.path.join(' '), error: messageOf(error) }
    if (context.signal.aborted) context.log.debug(fields, 'command cancelled')
    else if (error instanceof TypeError || error instanceof RangeError)
      context.log.error({ ...fields, error }, 'command crashed')
    // Most clients see only that the reply broke off, so the reason must be found here.
    else if (response.headersSent) context.log.warn(fields, 'command failed after its reply had begun')
    else context.log.info(fields, 'command failed')
    await stream.fail(error)
  }
}

/** Answers a POST below `/api/v0/`. */
export async function handleRpc(
  response: ServerResponse,
  path: string,
  search: string,
  context: RpcContext,
): Promise<void> {
  const route = await routeTo(path)
  if (route === undefined) return refuse(response, 404, `404 page not found: barter has no route ${path}`)
  context.log.debug({ command: route.path.join(' ') }, 'command called')
  let call: Call
  let run: () => Promise<Reply>
  try {
    const query = readQuery(route, route.args.map(decodeURIComponent), search)
    context.ignoredOptions.report(response, route.path.join(' '), query.ignored)
    call = callOf(route, response.req, query, context.signal)
    run = await prepare(call, { ...context.host, userAgent: response.req.headers['user-agent'] })
  } catch (error) {
    return refuse(response, 400, messageOf(error))
  }
  // A body that no command will read would keep the reply, however long, waiting in the spool.
  if (call.uploads === undefined) await discardUpload(response.req)
  using _logged = context.host.requests?.begin(call)
  await answer(call, run, response, context)
}
