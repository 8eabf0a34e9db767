// Node can neither take a descriptor from another process nor wait on a device. The optional `koffi` does both.
import { createRequire } from 'node:module'
import { BarterError } from '../common/errors.ts'

export interface Watch {
  close(): void
}

interface Koffi {
  load(library: null): { func(name: string, result: string, parameters: unknown[]): (...args: unknown[]) => number }
  struct(members: Record<string, unknown>): unknown
  pointer(type: unknown): unknown
  errno(): number
  node: { poll(descriptor: number, events: { readable: true }, onEvent: () => void): Watch }
}

export interface Binding {
  socketPair(): [number, number]
  /** The descriptor that waits on a socket, if one does. */
  receiveDescriptor(socket: number): number | undefined
  /** Makes the descriptor non-blocking, and calls back on the event loop while it is readable, or when it fails. */
  watch(descriptor: number, onEvent: () => void): Watch
}

const [AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC, MSG_DONTWAIT, MSG_CMSG_CLOEXEC] = [1, 1, 0x80000, 0x40, 0x40000000]
/** Where the descriptor lies in a control message on a 64-bit machine. */
const CONTROL_HEAD_BYTES = 16

function bind(koffi: Koffi): Binding {
  const libc = koffi.load(null)
  const iovec = koffi.struct({ base: 'void *', length: 'size_t' })
  const msghdr = koffi.struct({
    name: 'void *',
    nameLength: 'uint32_t',
    parts: koffi.pointer(iovec),
    partCount: 'size_t',
    control: 'void *',
    controlLength: 'size_t',
    flags: 'int',
  })
  const socketpair = libc.func('socketpair', 'int', ['int', 'int', 'int', 'void *'])
  const recvmsg = libc.func('recvmsg', 'long', ['int', koffi.pointer(msghdr), 'int'])
  return {
    socketPair() {
      const pair = Buffer.alloc(8)
      if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) === 0)
        return [pair.readInt32LE(0), pair.readInt32LE(4)]
      throw new BarterError('failed', `cannot make a pair of sockets: error ${koffi.errno()}`)
    },
    receiveDescriptor(socket) {
      const control = Buffer.alloc(2 * CONTROL_HEAD_BYTES)
      const parts = { base: Buffer.alloc(1), length: 1 }
      const message = {
        name: null,
        nameLength: 0,
        parts,
        partCount: 1,
        control,
        controlLength: control.length,
        flags: 0,
      }
      const hasOne =
        recvmsg(socket, message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC) > 0 && control.readUInt32LE(0) > CONTROL_HEAD_BYTES
      return hasOne ? control.readInt32LE(CONTROL_HEAD_BYTES) : undefined
    },
    watch: (descriptor, onEvent) => koffi.node.poll(descriptor, { readable: true }, onEvent),
  }
}

let loaded: Binding | undefined

/** Throws with what is needed, where there is no binding. */
export function loadBinding(): Binding {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) {
    throw new BarterError('failed', 'mounts need Linux on x64 or arm64')
  }
  try {
    loaded ??= bind(createRequire(import.meta.url)('koffi'))
    return loaded
  } catch (cause) {
    const advice = 'install barter again with --include=optional'
    throw new BarterError('failed', `mounts need the optional npm package koffi, which did not load: ${advice}`, {
      cause,
    })
  }
}
