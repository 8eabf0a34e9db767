import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { fuseDefaults } from '../defaults/mounts.ts'
import type { Binding } from './binding.ts'

/** Runs the system's helper, through which users other than root may mount. */
async function fusermount(failure: string, args: string[], socket?: number): Promise<void> {
  const child = spawn('fusermount3', args, {
    stdio: ['ignore', 'ignore', 'pipe', socket ?? 'ignore'],
    env: { ...process.env, _FUSE_COMMFD: '3' },
    timeout: fuseDefaults.helperMs,
  })
  const [[code], complaint] = await Promise.all([once(child, 'close'), text(child.stderr as Readable)]).catch(
    (cause) => {
      const isMissing = codeOf(cause) === 'ENOENT'
      const reason = isMissing ? "fusermount3 is needed: install the system's package fuse3" : messageOf(cause)
      throw new BarterError('failed', `${failure}: ${reason}`, { cause })
    },
  )
  if (code === 0) return
  throw new BarterError('failed', `${failure}: ${complaint.trim().replaceAll('\n', '; ') || 'fusermount3 did not end'}`)
}

/** Mounts, and gives the descriptor on which the kernel's requests arrive. */
export async function attach(binding: Binding, path: string, options: string[]): Promise<number> {
  const [ours, theirs] = binding.socketPair()
  try {
    await fusermount(`cannot mount on ${path}`, ['-o', options.join(','), '--', path], theirs)
    const device = binding.receiveDescriptor(ours)
    if (device !== undefined) return device
    await detach(path)
    throw new BarterError('failed', `cannot mount on ${path}: fusermount3 passed no descriptor`)
  } finally {
    closeSync(ours)
    closeSync(theirs)
  }
}

/** Unmounts at once, also while programs still have files open there. */
export function detach(path: string): Promise<void> {
  return fusermount(`cannot unmount ${path}`, ['-u', '-z', '--', path])
}
