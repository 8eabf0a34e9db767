// Trying a repo's lock means loading LevelDB, which takes as long as a whole command. On Linux a daemon therefore also
// holds an abstract socket named after its repo, which the kernel drops with the process, as it does the lock.
import { statSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { isAnswered } from '../common/system/is-answered.ts'

function nameOf(repoPath: string): string {
  const { dev, ino } = statSync(repoPath, { bigint: true })
  return `\0barter-repo-${dev}-${ino}`
}

/** Shows that this process serves the repo, until the returned function is called. */
export function lightBeacon(repoPath: string): () => void {
  if (process.platform !== 'linux') return () => {}
  const server = createServer((socket) => socket.destroy())
  // Without a beacon, callers ask the lock.
  server.on('error', () => {}).listen({ path: nameOf(repoPath), exclusive: true })
  return () => void server.close()
}

/** True means that a daemon serves the repo. False proves nothing. */
export async function seesBeacon(repoPath: string): Promise<boolean> {
  return process.platform === 'linux' && isAnswered(connect({ path: nameOf(repoPath) }))
}
