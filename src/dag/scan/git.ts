import { bufferOf } from '../../common/content/block.ts'
import type { OnLink } from './outline.ts'

/** Version 1, git-raw, SHA-1 of 20 bytes. */
const CID_PREFIX = Buffer.from([0x01, 0x78, 0x11, 0x14])
const HASH_BYTES = 20

/** Finds the objects that a Git object names: a tree's entries, a commit's tree, parents and merged tags, a tag's object. */
export function scanGit(input: Uint8Array, onLink: OnLink): void {
  const bytes = bufferOf(input)
  const [header, type] = /^(blob|tree|commit|tag) \d+\0/.exec(bytes.toString('latin1', 0, 32)) ?? []
  if (!header) throw new Error('it has no header')
  if (type === 'tree') {
    for (let at = header.length; at < bytes.length; ) {
      const hashAt = bytes.indexOf(0, at) + 1
      at = hashAt + HASH_BYTES
      if (hashAt === 0 || at > bytes.length) throw new Error('an entry is cut short')
      onLink(Buffer.concat([CID_PREFIX, bytes.subarray(hashAt, at)]))
    }
  } else if (type !== 'blob') {
    const messageAt = bytes.indexOf('\n\n')
    const fields = bytes.toString('latin1', header.length, messageAt < 0 ? undefined : messageAt)
    for (const [, hash = ''] of fields.matchAll(/^(?:tree|parent|object|mergetag object) ([\da-f]{40})$/gim)) {
      onLink(Buffer.concat([CID_PREFIX, Buffer.from(hash, 'hex')]))
    }
  }
}
