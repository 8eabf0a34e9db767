import { basename } from 'node:path'

/** Whether the program was started through a link that stands in for Kubo's. */
export function isCalledIpfs(): boolean {
  return /^(ipfs|kubo)\b/.test(basename(process.argv[1] ?? ''))
}

/**
 * Whether a caller takes barter's version for an ancient Kubo's. Kubo's clients in Go and Python then use old wire
 * forms, and the one in Java refuses to go on. Those in JavaScript only show it, and scripts have always got barter's own.
 */
export function comparesVersions(userAgent = ''): boolean {
  return isCalledIpfs() || /^(go-http-client|go-ipfs|kubo\/|py|java)/i.test(userAgent)
}
