import { parseStrategy } from '../common/content/provide-strategy.ts'
import type { KeySource, TreeKeySource } from '../net/announce/key-source.ts'
import type { Repo } from '../repo/repo.ts'
import type { Denylists } from './denylists/denylists.ts'
import { undenied } from './denylists/undenied.ts'

function treeSource(repo: Repo, denylists: Denylists, only: 'entities' | undefined): TreeKeySource {
  const keys = repo.treeKeys(only)
  return {
    get hasNews() {
      return keys.hasNews
    },
    get hasUnlistedChanges() {
      return keys.hasUnlistedChanges
    },
    all: (signal) => undenied(keys.all(signal), denylists),
    news: (signal) => undenied(keys.news(signal), denylists),
    arrived: (cid) => keys.arrived(cid),
  }
}

/** What the repo has to announce, less what is denied. */
export function keySourceOf(repo: Repo, denylists: Denylists): KeySource {
  const strategy = parseStrategy(repo.config.Provide.Strategy)
  return {
    list: (selection, signal) => undenied(repo.keys(selection, signal), denylists),
    walk: (root, signal, only) => undenied(repo.keysUnder([root], signal, only), denylists),
    tree: strategy.has('mfs')
      ? treeSource(repo, denylists, strategy.has('entities') ? 'entities' : undefined)
      : undefined,
  }
}
