import { refuseSpareArguments } from '../commands/framework/arguments.ts'
import { childNames } from '../commands/framework/lookup.ts'
import { codeOf, messageOf } from '../common/errors.ts'
import { useConfigFile } from '../config/location.ts'
import { stopDeadlineMs } from '../defaults/api.ts'
import { type CommandLine, parseCommandLine } from './command-line.ts'
import { exitSoon } from './exit.ts'
import { findRepo, recordedApiAddress } from './find-repo.ts'
import { runCommand } from './run-command.ts'
import { daemonRunner, localRunner, type Runner } from './runners.ts'
import { Terminal } from './terminal.ts'

/** The ways in which the program is cut short without a word, and the codes by which shells know them. */
const quietExits = { SIGHUP: 129, SIGINT: 130, EPIPE: 141, SIGTERM: 143 }

/** Lets a script open the repo, or start another daemon, right after `barter shutdown`. */
async function untilRepoIsFree(repoPath: string): Promise<void> {
  const deadline = Date.now() + stopDeadlineMs
  while (recordedApiAddress(repoPath) !== undefined && Date.now() < deadline) {
    await new Promise((later) => setTimeout(later, stopDeadlineMs / 100))
  }
}

/** Whether a command is run by this process even if a daemon runs. */
function staysHere({ path, command, options }: CommandLine): boolean {
  if (command.runsIn === 'cli') return true
  // A daemon would read and change its own config, which may be another.
  const isOnGivenFile = Boolean(options['config-file']) && (path[0] === 'config' || path[0] === 'bootstrap')
  return options.api === undefined && (command.runsIn === 'caller' || isOnGivenFile)
}

async function dispatch(argv: string[], ending: AbortController, terminal: Terminal): Promise<boolean> {
  const line = await parseCommandLine(argv)
  const { command, options } = line
  if (options.help || (command.output === undefined && childNames(line).length > 0)) {
    await terminal.write(await (await import('./help.ts')).helpText(line))
    return true
  }
  // A daemon would ignore them.
  refuseSpareArguments(line, line.args)
  const { repoPath, kubosPath } = findRepo(options['repo-dir'] as string | undefined)
  if (options['config-file']) useConfigFile(repoPath, String(options['config-file']))
  if (options.debug) process.env.BARTER_LOG = 'debug'
  if (line.path[0] === 'daemon') {
    await (await import('./daemon.ts')).runDaemon(line, repoPath, kubosPath)
    return true
  }

  const daemon = staysHere(line) ? undefined : await daemonRunner(repoPath, options, ending.signal)
  if (daemon === undefined && command.runsIn === 'daemon') {
    throw new Error("this command must be run in online mode. Try running 'barter daemon' first")
  }
  const saysItItself = /^(repo (gc|repair)|block rm)$/.test(line.path.join(' '))
  const runner: Runner =
    daemon ?? localRunner(repoPath, (warning) => saysItItself || terminal.note(`Warning: ${warning}`))
  // Commands stop in order: a half-written file is removed and an open repo is closed.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, () => ending.abort(quietExits[name]))
  const over = new AbortController()
  ending.signal.addEventListener('abort', () => {
    over.abort(new Error('interrupted'))
    if (command.ifCutOff) terminal.note(command.ifCutOff)
    setTimeout(() => process.exit(1), stopDeadlineMs).unref()
  })
  try {
    const succeeded = await runCommand(line, { runner, terminal, repoPath, signal: over.signal })
    if (line.path[0] === 'shutdown' && options.api === undefined) await untilRepoIsFree(repoPath)
    return succeeded
  } finally {
    over.abort()
    await runner.close?.()
  }
}

/** Runs the `barter` program and exits. */
export async function runCli(argv: string[]): Promise<void> {
  const ending = new AbortController()
  const terminal = new Terminal(ending.signal)
  process.stdout.on('error', (error) => ending.abort(codeOf(error) === 'EPIPE' ? quietExits.EPIPE : error))
  let code: number
  try {
    code = (await dispatch(argv, ending, terminal)) ? 0 : 1
    await terminal.flush()
    if (process.stdout.errored) throw process.stdout.errored
  } catch (thrown) {
    const error = ending.signal.reason ?? (codeOf(thrown) === 'EPIPE' ? quietExits.EPIPE : thrown)
    code = typeof error === 'number' ? error : 1
    if (!ending.signal.aborted) await terminal.flush()
    if (typeof error !== 'number') terminal.error(messageOf(error))
    if (error instanceof Error && /^debug\b/.test(process.env.BARTER_LOG ?? '')) console.error(error)
  }
  exitSoon(code)
}
