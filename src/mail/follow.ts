import { setTimeout as sleep } from 'node:timers/promises'
import type { PeerId } from '@libp2p/interface'
import { messageOf } from '../common/errors.ts'
import { mailDefaults, pointerDefaults } from '../defaults/mail.ts'
import { prefixOf } from './addressing.ts'
import { reach, within } from './link.ts'
import type { Notices } from './notices.ts'
import { Round, type RoundParts } from './round.ts'

/** Searches now and then, and visits the author of each notice at once, until the signal aborts. */
export async function follow(parts: RoundParts, notices: Notices, signal: AbortSignal): Promise<void> {
  const { network, log } = parts
  const self = network.libp2p.peerId
  let round = new Round(parts)
  /** The authors that are being visited, and whether each has had more news since. */
  const hasNews = new Map<string, boolean>()
  const visits = new Set<Promise<void>>()

  async function visitWhileNews(author: PeerId): Promise<void> {
    try {
      while (hasNews.get(author.toString()) && round.allowsExtraVisit()) {
        hasNews.set(author.toString(), false)
        const inTime = within(pointerDefaults.searchMs, signal)
        if (author.equals(self)) await round.visitSelf()
        else await reach(network, { id: author, multiaddrs: [] }, inTime).then(() => round.visit(author, inTime))
      }
    } catch (error) {
      log.debug({ peer: author.toString(), reason: messageOf(error) }, 'passed over the author of a notice')
    } finally {
      hasNews.delete(author.toString())
    }
  }

  const leave = notices.listen(prefixOf(self), (author) => {
    const isVisited = hasNews.has(author.toString())
    if (!isVisited && hasNews.size >= pointerDefaults.parallelProviders) return
    hasNews.set(author.toString(), true)
    if (isVisited) return
    const visit: Promise<void> = visitWhileNews(author).finally(() => visits.delete(visit))
    visits.add(visit)
  })
  try {
    for (;;) {
      await round.search(signal)
      await sleep(mailDefaults.followSearchMs, null, { signal })
      round = new Round(parts)
    }
  } finally {
    leave()
    await Promise.all(visits)
  }
}
