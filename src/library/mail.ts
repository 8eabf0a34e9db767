import { BarterError } from '../common/errors.ts'
import { mailDefaults } from '../defaults/mail.ts'
import type { Mail } from '../mail/mail.ts'
import type { Calls } from './calls.ts'
import { bytesOf } from './input.ts'
import type { AbortOptions } from './types/common.ts'
import type { MailApi, PointerAddress, PointerApi } from './types/mail.ts'

/** JavaScript may hand over libp2p's own object for a peer id, or leave the other field undefined. */
function addressOf(to: PointerAddress): PointerAddress {
  const { peer, topic, bits }: { peer?: unknown; topic?: unknown; bits?: number } = Object(to)
  if (peer !== undefined && topic === undefined) return { peer: `${peer}`, bits }
  if (peer === undefined && typeof topic === 'string') return { topic, bits }
  throw new BarterError('bad-input', "a pointer's address is { peer } or { topic }")
}

export function pointerApi(calls: Calls): PointerApi {
  const { post } = calls.node
  return {
    publish: (to, path, options = {}) =>
      calls.run(options, async ({ signal }) =>
        (await post.pointers()).publish(addressOf(to), `${path}`, {
          purpose: options.purpose,
          lifetimeMs: options.lifetimeMs,
          signal,
        }),
      ),
    find: (to, options = {}) =>
      calls.stream(options, async function* ({ signal }) {
        yield* (await post.pointers()).find(addressOf(to), { purpose: options.purpose, signal })
      }),
    ls: (options) => calls.run(options, async () => (await post.pointers()).list()),
    rm: (id, options) => calls.run(options, async () => (await post.pointers()).remove([id])),
  }
}

export function mailApi(calls: Calls): MailApi {
  const { post } = calls.node
  const withMail = <Result>(
    options: AbortOptions | undefined,
    work: (mail: Mail, signal: AbortSignal) => Promise<Result> | Result,
  ): Promise<Result> => calls.run(options, async ({ signal }) => work(await post.mail(), signal))

  return {
    send: (to, data, options = {}) =>
      withMail(options, (mail, signal) => {
        const content = bytesOf(data, 'the message', mailDefaults.contentBytes)
        const via = options.via && [options.via].flat().map(String)
        return mail.send(`${to}`, content, { via, lifetimeMs: options.lifetimeMs, signal })
      }),
    sent: (options) => withMail(options, (mail) => mail.sent()),
    cancel: (id, options) => withMail(options, (mail) => mail.cancel([id])),
    fetch: (options = {}) =>
      calls.stream(options, async function* ({ signal }) {
        yield* (await post.mail()).fetch({ follow: options.follow, onWarning: options.onWarning, signal })
      }),
    ls: (options) => withMail(options, (mail) => mail.list()),
    read: (id, options) => withMail(options, async (mail) => (await mail.read(id)).content),
    rm: (id, options) => withMail(options, (mail) => mail.remove([id])),
  }
}
