import { expect } from 'vitest'
import type { Query } from '../../../scripts/support/daemon.ts'
import { kubo as kuboImplementation, startKubo } from '../../../scripts/support/kubo.ts'
import { type RunOptions, run } from '../../../scripts/support/process.ts'
import { parseJsonLines, startDaemon } from '../../support/daemon.ts'

export interface Comparison extends Pick<RequestInit, 'method' | 'headers' | 'body'> {
  /** Keys, at any depth, whose values differ from node to node: only their types are compared. */
  vary?: string[]
  /** For streams whose order is not promised. */
  anyOrder?: boolean
  /** Compare the status and headers of an error, but not its wording. */
  anyMessage?: boolean
}

const comparedHeaders = ['x-chunked-output', 'x-stream-output', 'x-content-length']

function masked(value: unknown, vary: string[]): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, vary))
  if (value === null || typeof value !== 'object') return value
  const typeOf = (item: unknown) => (item === null ? 'null' : Array.isArray(item) ? 'array' : typeof item)
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, vary.includes(key) ? typeOf(item) : masked(item, vary)]),
  )
}

async function observe(response: Response, { vary = [], anyOrder, anyMessage }: Comparison) {
  const type = response.headers.get('content-type')?.split(';')[0]
  const bytes = Buffer.from(await response.arrayBuffer())
  const head = { status: response.status, type, headers: comparedHeaders.map((name) => response.headers.get(name)) }
  if (type !== 'application/json') return { ...head, body: anyMessage && !response.ok ? '' : bytes.toString('latin1') }
  const values = parseJsonLines(bytes.toString()).map((value) =>
    masked(value, anyMessage ? [...vary, 'Message'] : vary),
  )
  if (anyOrder) values.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)))
  return { ...head, body: values as any }
}

export type Pair = Awaited<ReturnType<typeof startPair>>

/** A barter and a Kubo with the same config, not connected to each other. */
export async function startPair(config: Record<string, unknown> = {}) {
  const [barter, kubo] = await Promise.all([startDaemon({ config }), startKubo({ config })])

  /** Kubo's command line, calling the barter daemon. */
  const ipfsOnBarter = (args: string[], options?: RunOptions) =>
    run(kuboImplementation.program, ['--api', barter.apiAddress, ...args], {
      ...options,
      env: kuboImplementation.env(kubo.repoPath),
    })

  return {
    barter,
    kubo,
    ipfsOnBarter,

    /** Sends one request to both, expects the same reply, and returns it: JSON as a list of values, else as text. */
    async same(route: string, query: Query = {}, comparison: Comparison = {}) {
      const { method = 'POST', headers, body } = comparison
      const ask = async (node: typeof barter | typeof kubo) =>
        observe(await node.rpc(route, query, { method, headers, body }), comparison)
      const [ours, theirs] = await Promise.all([ask(barter), ask(kubo)])
      expect(ours, `${route} ${JSON.stringify(query)}`).toEqual(theirs)
      return ours
    },

    /** Runs one command line against both, with Kubo's CLI or each node's own, and expects the same output. */
    async sameOutput(args: string[], { cli = 'own', ...options }: RunOptions & { cli?: 'own' | 'kubo' } = {}) {
      const [ours, theirs] = await Promise.all([
        cli === 'own' ? barter.tryCli(args, options) : ipfsOnBarter(args, options),
        kubo.tryCli(args, options),
      ])
      const outcome = ({ code, stdoutBytes }: typeof ours) => ({ code, stdout: stdoutBytes.toString('latin1') })
      expect(outcome(ours), `${args.join(' ')}\n${ours.stderr}${theirs.stderr}`).toEqual(outcome(theirs))
      return ours.stdout.trim()
    },

    stop: () => Promise.all([barter.stop(), kubo.stop()]),
  }
}
