import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError, messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { formatDuration, formatSize } from '../../common/text/units.ts'
import { agentVersion } from '../../common/version.ts'
import { scanJson } from '../../dag/scan/json.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { remotePinDefaults } from '../../defaults/pinning.ts'
import { retryAfterMs } from '../../net/retry-after.ts'
import { endpointOf, keyOf, type Service } from './services.ts'

export interface Call {
  method: 'GET' | 'POST' | 'DELETE'
  /** From `/pins` on. */
  path: string
  body?: object
  signal: AbortSignal
  /** Also tries again when the service cannot be reached, as during its restart. */
  outlastsOutage?: boolean
}

interface Answer {
  status: number
  headers: Headers
  text: string
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Bytes do not bound what JSON costs to parse, as its items may be tiny. */
function checkItems(answer: Uint8Array): void {
  if (answer.length <= remotePinDefaults.unscannedBytes) return
  const { weight, depth } = scanJson(answer, false)
  if (weight > dagLimits.documentItems || depth > dagLimits.nesting)
    throw new BarterError(
      'limit',
      `its answer has over ${dagLimits.documentItems} items or ${dagLimits.nesting} levels`,
    )
}

async function textOf(body: AsyncIterable<Uint8Array> | null): Promise<string> {
  const { answerBytes } = remotePinDefaults
  const chunks: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of body ?? []) {
    bytes += chunk.length
    if (bytes > answerBytes) throw new BarterError('limit', `its answer is over ${formatSize(answerBytes)}`)
    chunks.push(chunk)
  }
  const answer = Buffer.concat(chunks)
  checkItems(answer)
  return new TextDecoder().decode(answer)
}

/** Carries calls to one service. It alone holds the key, which goes to the endpoint and into no error. */
export class Transport {
  readonly #endpoint: string
  readonly #key: string

  constructor({ Endpoint, Key }: Service['API']) {
    this.#endpoint = endpointOf(Endpoint)
    this.#key = keyOf(Key)
  }

  /** The JSON of a successful answer, if it has any. Waits and tries again while the service says that it is busy. */
  async call(call: Call): Promise<unknown> {
    const { tries, firstPauseMs, longestPauseMs } = remotePinDefaults
    for (let tried = 1; ; tried++) {
      const answer = await this.#send(call).catch((error: unknown) => {
        if (!call.outlastsOutage || call.signal.aborted || tried === tries) throw error
      })
      if (answer && answer.status < 300) return parsed(answer.text)
      // A proxy's 503 does not say that a POST was not carried out.
      const isBusy = answer?.status === 429 || (answer?.status === 503 && call.method !== 'POST')
      const isOut = call.outlastsOutage === true && (answer?.status ?? 0) >= 500
      const askedMs = retryAfterMs(answer?.headers.get('retry-after'), answer?.headers.get('date')) ?? 0
      if (answer && (!(isBusy || isOut) || tried === tries || askedMs > longestPauseMs))
        throw this.#refusal(answer, askedMs)
      await sleep(Math.max(askedMs, firstPauseMs * 2 ** (tried - 1)), undefined, { signal: call.signal })
    }
  }

  /** A service's own words, fit for an error: some repeat the key that they were sent. */
  quote(words: string): string {
    const safe = this.#key === '' ? words : words.replaceAll(this.#key, '[key]')
    return printable(safe.trim().slice(0, remotePinDefaults.errorCharacters))
  }

  async #send({ method, path, body, signal }: Call): Promise<Answer> {
    const timeout = AbortSignal.timeout(remotePinDefaults.requestMs)
    try {
      const response = await fetch(this.#endpoint + path, {
        method,
        headers: {
          Accept: 'application/json',
          Authorization: `Bearer ${this.#key}`,
          'User-Agent': agentVersion,
          ...(body && { 'Content-Type': 'application/json' }),
        },
        body: body && JSON.stringify(body),
        // A service must not be able to aim the node's requests elsewhere, such as at its own RPC API.
        redirect: 'manual',
        signal: AbortSignal.any([signal, timeout]),
      })
      return { status: response.status, headers: response.headers, text: await textOf(response.body) }
    } catch (error) {
      signal.throwIfAborted()
      const why = timeout.aborted
        ? `no answer within ${formatDuration(remotePinDefaults.requestMs)}`
        : this.quote(reasonOf(error))
      throw new BarterError('failed', `the request to the pinning service at ${this.#endpoint} failed: ${why}`)
    }
  }

  #refusal({ status, headers, text }: Answer, askedMs: number): BarterError {
    const { error } = Object(parsed(text))
    const isPage = headers.get('content-type')?.includes('html')
    const said = error?.reason ? [error.reason, error.details] : [isPage ? '' : text]
    const location = status < 400 && headers.get('location')
    const words = [
      ...said.filter((each) => typeof each === 'string').map((each) => this.quote(each)),
      location && `it redirects to ${this.quote(location)}, so correct its endpoint`,
      askedMs > 0 && `try again in ${formatDuration(askedMs)}`,
    ]
    const message = [`the pinning service answered ${status}`, ...words].filter(Boolean).join(': ')
    return new BarterError(status === 404 ? 'not-found' : 'failed', message)
  }
}

/** `fetch` hides what happened in a cause, which holds one error for each address of a host. */
function reasonOf(error: unknown): string {
  const cause = (error as Error).cause ?? error
  return messageOf(cause instanceof AggregateError ? cause.errors[0] : cause)
}
