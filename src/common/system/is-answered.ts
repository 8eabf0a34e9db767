import { once } from 'node:events'
import type { Socket } from 'node:net'

/** Whether a socket that is connecting gets through. It is closed either way. */
export async function isAnswered(socket: Socket, signal?: AbortSignal): Promise<boolean> {
  try {
    await once(socket, 'connect', { signal })
    return true
  } catch {
    return false
  } finally {
    socket.destroy()
  }
}
