// The launcher runs this first, on Node 20 too. Loading the rest of the program, or node:http alone, takes many
// times as long as reading a small file from the daemon.
import { connect } from 'node:net'
import { maxQuickCatBytes } from '../defaults/api.ts'
import { findRepo, recordedApiAddress } from './find-repo.ts'

const immutablePath = /^(\/ipfs\/)?[a-z\d]{40,}(\/|$)/i

/** An HTTP/1.0 reply has no chunks, and ends with the connection. */
function post(port: number, url: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    connect(port, '127.0.0.1')
      .on('data', (chunk: Buffer) => chunks.push(chunk))
      .on('end', () => resolve(Buffer.concat(chunks)))
      .on('error', reject)
      .write(`POST ${url} HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n`)
  })
}

async function smallLocalFile(path: string): Promise<Buffer | undefined> {
  const port = /^\/ip4\/127\.0\.0\.1\/tcp\/(\d+)$/.exec(recordedApiAddress(findRepo()) ?? '')?.[1]
  if (port === undefined) return undefined
  const query = `arg=${encodeURIComponent(path)}&offline=true&length=${maxQuickCatBytes + 1}`
  const reply = await post(Number(port), `/api/v0/cat?${query}`)
  const contentStart = reply.indexOf('\r\n\r\n') + 4
  const head = reply.toString('latin1', 0, contentStart)
  const length = /^HTTP\/1\.\d 200 .*\r\nX-Content-Length: (\d+)\r\n/is.exec(head)?.[1]
  const content = reply.subarray(contentStart)
  return content.length === Number(length) && content.length <= maxQuickCatBytes ? content : undefined
}

/** Prints the file and returns true, if the command is a plain `cat` of a small one that the daemon holds. */
export async function quickCat([name, path = '', ...rest]: string[]): Promise<boolean> {
  if (name !== 'cat' || rest.length > 0 || !immutablePath.test(path)) return false
  // Whatever goes wrong here goes wrong for the whole program too, which has the words for it.
  const content = await smallLocalFile(path).catch(() => undefined)
  if (content === undefined) return false
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.stderr.write(`Error: ${error.message}\n`)
    process.exitCode = error.code === 'EPIPE' ? 141 : 1
  })
  process.stdout.write(content)
  return true
}
