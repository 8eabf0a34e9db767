import { closeSync, readSync, writevSync } from 'node:fs'
import { codeOf, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { fuseDefaults } from '../defaults/mounts.ts'
import type { Binding, Watch } from './binding.ts'
import { isExiting, isOwnThread, isToldToStop } from './callers.ts'
import { errnoOf, Refusal } from './errno.ts'
import { decodeRequest, encodeHead, type KernelRequest, opcodes } from './wire.ts'

export interface ChannelUser {
  /** The reply's parts; undefined for a request that takes none. */
  answer(request: KernelRequest, signal: AbortSignal): Promise<readonly Uint8Array[] | undefined>
  /** Someone else has unmounted it. */
  onUnmounted(): void
  log: Logger
}

interface Running {
  thread: number
  ending: AbortController
  signalChecks?: NodeJS.Timeout
}

const ioErrno = errnoOf(undefined)
/** No use of a path gets anywhere without one of these. */
const pathOpcodes = new Set<number>([opcodes.lookup, opcodes.open, opcodes.opendir, opcodes.create, opcodes.readlink])

/** The kernel's requests to one mount, and their replies. No thread waits on it: all runs on the event loop. */
export class Channel {
  readonly #device: number
  readonly #user: ChannelUser
  readonly #watch: Watch
  /** The kernel wants room for the largest write and its head. */
  readonly #inbox = Buffer.allocUnsafeSlow(fuseDefaults.requestBytes + 4096)
  /** Each stands for a thread that waits in the kernel, which bounds them. */
  readonly #running = new Map<bigint, Running>()
  #isClosed = false

  constructor(binding: Binding, device: number, user: ChannelUser) {
    this.#device = device
    this.#user = user
    this.#watch = binding.watch(device, () => this.#receive())
  }

  notify(kind: number, body: Buffer): void {
    this.#send(0n, kind, [body])
  }

  /** From here on, whoever uses the mount gets an error. */
  close(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#watch.close()
    closeSync(this.#device)
    for (const { ending } of this.#running.values()) ending.abort(new Refusal('ENOTCONN'))
  }

  /** One request a turn: reading on until there is none would end in an exception, which costs more than a turn. */
  #receive(): void {
    let length: number
    try {
      length = readSync(this.#device, this.#inbox)
    } catch (error) {
      if (['EAGAIN', 'EINTR', 'ENOENT'].includes(codeOf(error) ?? '')) return
      this.close()
      this.#user.onUnmounted()
      return
    }
    const request = decodeRequest(this.#inbox.subarray(0, length))
    if (request.opcode === opcodes.interrupt) this.#interrupt(request.body.readBigUInt64LE(0))
    else void this.#serve(request)
  }

  async #serve(request: KernelRequest): Promise<void> {
    const { opcode, unique, thread } = request
    const running: Running = { thread, ending: new AbortController() }
    const { signal } = running.ending
    this.#running.set(unique, running)
    // The writes are not lost: they are stored after the file's release, for which nobody waits.
    const letGo = (): void => void (isExiting(thread) && running.ending.abort(new Refusal('EINTR')))
    const exitChecks = opcode === opcodes.flush ? setInterval(letGo, fuseDefaults.exitingMs) : undefined
    try {
      // Our own threads, sent here by `add --nocopy` say, could all end up waiting for work that needs one of them.
      if (pathOpcodes.has(opcode) && isOwnThread(thread)) throw new Refusal('EDEADLK')
      const parts = await this.#user.answer(request, signal)
      if (parts) this.#send(unique, 0, parts)
    } catch (error) {
      const errno = errnoOf(signal.aborted ? signal.reason : error)
      if (errno === ioErrno)
        this.#user.log.warn({ reason: messageOf(error) }, 'a program got an I/O error from a mount')
      this.#send(unique, -errno, [])
    } finally {
      this.#running.delete(unique)
      clearInterval(running.signalChecks)
      clearInterval(exitChecks)
    }
  }

  #interrupt(unique: bigint): void {
    const running = this.#running.get(unique)
    if (!running) return
    const check = (): void => {
      if (isToldToStop(running.thread)) running.ending.abort(new Refusal('EINTR'))
    }
    running.signalChecks ??= setInterval(check, fuseDefaults.signalCheckMs)
    check()
  }

  #send(unique: bigint, status: number, parts: readonly Uint8Array[]): void {
    if (this.#isClosed) return
    // A reply must be one system call, which takes only so many parts.
    const body = parts.length > 64 ? [Buffer.concat(parts)] : parts
    try {
      writevSync(this.#device, [encodeHead(unique, status, body), ...body])
    } catch (error) {
      this.#user.log.debug({ reason: messageOf(error) }, 'the kernel did not take a message')
    }
  }
}
