// rsync over ssh, against an sshd of its own on loopback. The login is done before anything is timed.
import { once } from 'node:events'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { MiB } from '../../src/common/text/units.ts'
import { digestOfPath } from '../support/digest.ts'
import { outputOf, startService } from '../support/process.ts'
import { startShapedLink } from '../support/shaped-link.ts'
import { elapsedMs, type Sample } from './case.ts'
import type { Input } from './inputs.ts'
import { type Link, speedOf } from './transfer.ts'
import { loopbackMiB, settleDisk } from './usage.ts'

export interface Rsync extends AsyncDisposable {
  /** Brings its one copy up to date, and checks it. */
  copy(input: Input, signal: AbortSignal): Promise<Sample>
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

async function startSshd(folder: string, stack: AsyncDisposableStack): Promise<number> {
  const key = join(folder, 'key')
  const port = await freePort()
  await outputOf(['ssh-keygen'], ['-q', '-t', 'ed25519', '-N', '', '-f', key])
  const settings = [`ListenAddress 127.0.0.1:${port}`, `HostKey ${key}`, `AuthorizedKeysFile ${key}.pub`]
  const strict = ['PasswordAuthentication no', 'KbdInteractiveAuthentication no', 'StrictModes no', 'PidFile none']
  await writeFile(join(folder, 'config'), `${[...settings, ...strict].join('\n')}\n`)
  // As root, sshd does not start without this folder.
  if (process.getuid?.() === 0) await mkdir('/run/sshd', { recursive: true })
  const sshd = await startService(['/usr/sbin/sshd'], ['-D', '-e', '-f', join(folder, 'config')], 'Server listening')
  stack.defer(() => sshd.stop())
  return port
}

/** Over a link it compresses with zstd; on bare loopback that would only slow it. */
export async function startRsync(link?: Link): Promise<Rsync> {
  await using stack = new AsyncDisposableStack()
  const folder = await mkdtemp(join(tmpdir(), 'barter-rsync-'))
  stack.defer(() => rm(folder, { recursive: true, force: true }))
  const port = await startSshd(folder, stack)
  const relay = link && stack.adopt(await startShapedLink({ ...link, port }), (started) => started.close())
  const ssh = ['-F', 'none', '-S', join(folder, 'login'), '-p', String(relay?.port ?? port)]
  const trust = ['-o', 'StrictHostKeyChecking=no', '-o', `UserKnownHostsFile=${join(folder, 'hosts')}`]
  const login = ['-M', '-i', join(folder, 'key'), '-c', 'aes128-gcm@openssh.com', ...trust]
  const session = await startService(['ssh'], [...ssh, ...login, '-N', '-v', '127.0.0.1'], 'Entering interactive')
  stack.defer(() => session.stop())

  const wireMiB = (): number => (relay ? (relay.fromTarget.bytes + relay.toTarget.bytes) / MiB : loopbackMiB())
  const flags = ['-a', '-e', `ssh ${ssh.join(' ')}`, ...(link ? ['-z', '--compress-choice=zstd'] : [])]
  const started = stack.move()
  return {
    async copy(input, signal) {
      await settleDisk()
      const wireBefore = wireMiB()
      const ms = await elapsedMs(() =>
        outputOf(['rsync'], [...flags, `127.0.0.1:${input.path}`, join(folder, 'copy/')], { signal }),
      )
      const wire = wireMiB() - wireBefore
      const copied = join(folder, 'copy', input.path.split('/').at(-1) ?? '')
      if ((await digestOfPath(copied)) !== input.digest) throw new Error('the copy differs from its source')
      return { ...speedOf(input.bytes, ms), wire }
    },
    [Symbol.asyncDispose]: () => started.disposeAsync(),
  }
}
