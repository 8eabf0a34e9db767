import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { buffer, text } from 'node:stream/consumers'

/** A program and the arguments that always come first. */
export type Program = readonly [string, ...string[]]

export interface RunOptions {
  env?: NodeJS.ProcessEnv
  cwd?: string
  input?: Uint8Array | string
  signal?: AbortSignal
}

export interface RunResult {
  code: number | null
  stdout: string
  stdoutBytes: Buffer
  stderr: string
}

/** Runs a program to its end, whatever its exit code. */
export async function run([file, ...first]: Program, args: string[], options: RunOptions = {}): Promise<RunResult> {
  const { input, env, ...rest } = options
  const child = spawn(file, [...first, ...args], { ...rest, env: { ...process.env, ...env } })
  // A program may exit without reading its input.
  child.stdin.on('error', () => {}).end(input)
  const [stdoutBytes, stderr, [code]] = await Promise.all([
    buffer(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ])
  return {
    code,
    stdoutBytes,
    stderr,
    get stdout(): string {
      return stdoutBytes.toString()
    },
  }
}

/** Runs a program that must succeed, and returns what it printed, trimmed. */
export async function outputOf(program: Program, args: string[], options?: RunOptions): Promise<string> {
  const result = await run(program, args, options)
  if (result.code !== 0) throw new Error(`${args.join(' ')} ended with code ${result.code}: ${result.stderr}`)
  return result.stdout.trim()
}

export interface Service {
  child: ChildProcess
  /** The end of what it has printed. */
  output(): string
  stop(signal?: NodeJS.Signals): Promise<void>
}

const KEPT_OUTPUT_CHARACTERS = 65_536
const STOP_LIMIT_MS = 15_000
const running = new Set<ChildProcess>()
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

/** Starts a long-running program and waits until it prints `readyText`. It never outlives this process. */
export async function startService(
  [file, ...first]: Program,
  args: string[],
  readyText: string,
  env?: NodeJS.ProcessEnv,
): Promise<Service> {
  const child = spawn(file, [...first, ...args], { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] })
  running.add(child)
  const closed = once(child, 'close').finally(() => running.delete(child))
  let output = ''
  await new Promise<void>((resolve, reject) => {
    const keep = (chunk: Buffer): void => {
      output = (output + chunk).slice(-KEPT_OUTPUT_CHARACTERS)
      if (output.includes(readyText)) resolve()
    }
    child.stdout.on('data', keep)
    child.stderr.on('data', keep)
    closed.then(() => reject(new Error(`${file} ended before it was ready:\n${output}`)), reject)
  })
  return {
    child,
    output: (): string => output,
    stop: async (signal: NodeJS.Signals = 'SIGTERM'): Promise<void> => {
      child.kill(signal)
      const timer = setTimeout(() => child.kill('SIGKILL'), STOP_LIMIT_MS)
      await closed
      clearTimeout(timer)
    },
  }
}
