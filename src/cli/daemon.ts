import { guardSlowBases } from '../common/content/guard-bases.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { printable } from '../common/text/printable.ts'
import { version } from '../common/version.ts'
import { signalEchoMs, stopDeadlineMs } from '../defaults/api.ts'
import type { Daemon } from '../http/daemon.ts'
import type { CommandLine } from './command-line.ts'
import { shrinkWhenIdle } from './idle-memory.ts'
import { rememberInterfaces } from './interfaces.ts'
import { startUpLines, startUpWarnings } from './start-up-lines.ts'
import { collectBuffersYoung } from './young-buffers.ts'

function say(line: string): void {
  console.log(printable(line))
}

/** Settles at the first SIGINT, SIGTERM or SIGHUP. One that comes clearly later ends the process at once. */
function stopSignal(): Promise<void> {
  let firstAt: number | undefined
  return new Promise((resolve) => {
    const onSignal = (): void => {
      firstAt ??= Date.now()
      if (Date.now() - firstAt > signalEchoMs) process.exit(1)
      resolve()
    }
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal).on('SIGHUP', onSignal)
  })
}

/** Every answered write is on disk already, so a part that will not stop is not worth waiting for. */
function exitAtDeadline(code: number): void {
  setTimeout(() => {
    console.error('Some work did not stop in time, and was left.')
    process.exit(code)
  }, stopDeadlineMs).unref()
}

async function mount({ node }: Daemon, { options }: CommandLine): Promise<void> {
  const [IPFS, IPNS, MFS] = ['ipfs', 'ipns', 'mfs'].map((kind) => options[`mount-${kind}`] as string | undefined)
  const paths = await (await import('../node/mounts/mounts.ts')).mountsOf(node).mount({ IPFS, IPNS, MFS })
  for (const text of (await import('../commands/mount/lines.ts')).mountLines(paths)) say(text)
}

/** Ends when the daemon is to stop. An error that nothing caught leaves its state unknown, and is thrown here. */
async function serve(daemon: Daemon, signalled: Promise<void>): Promise<void> {
  const offer = await daemon.node.repo.treeOffer()
  // Last, since a changed flag voids V8's code cache for whatever loads later.
  collectBuffersYoung()
  shrinkWhenIdle()
  rememberInterfaces()
  for (const text of startUpLines(daemon)) say(text)
  for (const text of startUpWarnings(daemon)) console.error(printable(text))
  if (offer) say(offer)
  say('Daemon is ready')

  const crashed = new Promise<never>((_, reject) => {
    process.on('uncaughtException', (error) => {
      daemon.node.logs('daemon').error({ error }, 'uncaught exception')
      reject(new BarterError('failed', `the daemon stopped on a fault of its own: ${messageOf(error)}`))
    })
  })
  await Promise.race([signalled, daemon.stopRequested, crashed])
}

/** Runs `barter daemon` until it is told to stop. */
export async function runDaemon(line: CommandLine, repoPath: string, kubosPath?: string): Promise<void> {
  guardSlowBases()
  const misplaced = ['api-auth', 'timeout'].find((name) => line.options[name] !== undefined)
  if (misplaced) throw new BarterError('bad-input', `'barter daemon' does not take --${misplaced}`)
  if (line.options['enable-gc'] === false) {
    throw new BarterError(
      'bad-input',
      'eviction cannot be turned off: pin what must stay, or raise Datastore.StorageMax',
    )
  }
  const signalled = stopSignal()
  void signalled.then(() => exitAtDeadline(0))
  // Whoever read the log may go away; the daemon stays.
  process.stderr.on('error', () => {})

  say(`Starting barter ${version} on Node ${process.versions.node}`)
  if (kubosPath) say(`IPFS_PATH names Kubo's ${kubosPath}, which is left alone; barter's repo is ${repoPath}`)
  const { ensureRepo, overridesOf, refuseUpgrade } = await import('./daemon-options.ts')
  const adjustConfig = overridesOf(line.options)
  if (await ensureRepo(repoPath, line.options)) say(`Made a new repo at ${repoPath}`)
  if (line.options.migrate === false) await refuseUpgrade(repoPath)
  const { startDaemon } = await import('../http/daemon.ts')
  const logs = (await import('../node/logs.ts')).createLogs()
  const log = logs('daemon')
  // libp2p can fail a promise that nobody waits for when a peer leaves at a bad moment. That must not end the node.
  process.on('unhandledRejection', (error) => log.error({ error }, 'unhandled rejection'))
  const daemon = await startDaemon({ repoPath, online: line.options.offline !== true, logs, adjustConfig })
  try {
    if (line.options.mount) await mount(daemon, line)
    await serve(daemon, signalled)
    exitAtDeadline(0)
  } catch (error) {
    exitAtDeadline(1)
    throw error
  } finally {
    say('Stopping')
    await daemon.stop()
  }
}
