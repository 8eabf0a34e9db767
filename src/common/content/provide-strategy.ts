import { BarterError } from '../errors.ts'
import { quote } from './ipfs-path.ts'

const WORDS = ['all', 'pinned', 'roots', 'mfs', 'unique', 'entities'] as const

/** The words of `Provide.Strategy`. `unique` changes nothing, as no walk here passes a block twice. */
export type StrategyWord = (typeof WORDS)[number]

/** Reads words joined by `+`, in the combinations that Kubo allows. */
export function parseStrategy(text: string): ReadonlySet<StrategyWord> {
  const refuse = (why: string): never => {
    throw new BarterError('bad-input', `${why} in ${quote(text)}`)
  }
  const words = new Set(
    (text || 'all').split('+').map((given) => {
      const word = WORDS.find((each) => each === (given === 'flat' ? 'all' : given))
      return word ?? refuse(`${quote(given)} is none of ${WORDS.join(', ')}`)
    }),
  )
  if (words.has('all') && words.size > 1) refuse('"all" cannot be combined with other strategies')
  if (words.has('unique') || words.has('entities')) {
    if (!words.has('pinned') && !words.has('mfs')) refuse('+unique and +entities need pinned or mfs')
    if (words.has('roots')) refuse('+unique and +entities cannot be combined with roots')
  }
  return words
}
