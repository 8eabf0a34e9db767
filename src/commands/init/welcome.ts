import type { CID } from 'multiformats/cid'
import type { Node } from '../../node/node.ts'
import { add } from '../../node/operations/add.ts'

const README = `Welcome to barter. You have just read a file from your own node.

  barter daemon                          start the node
  barter add FILE                        store a file, and get its CID
  barter cat CID                         read it, here or on a connected node
  barter swarm connect ADDRESS           meet another node
  barter config profile apply public     join the public IPFS network

'barter --help' lists every command.
`

/** Adds and pins a folder with a first file to read. */
export async function addWelcome(node: Node, signal: AbortSignal): Promise<CID> {
  const items = [{ type: 'file', path: 'readme', content: ReadableStream.from([Buffer.from(README)]) }] as const
  const events = await Array.fromAsync(add(node, items, { signal, pin: true, wrap: true }))
  const root = events.findLast((event) => event.type === 'folder')
  return (root as { cid: CID }).cid
}
