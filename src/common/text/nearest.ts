/** Edits between two words, where swapping neighbours counts as one. */
function distance(a: string, b: string): number {
  let twoBack: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column)
  for (let row = 1; row <= a.length; row++) {
    const current = [row]
    for (let column = 1; column <= b.length; column++) {
      const swapped = a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1]
      current[column] = Math.min(
        (previous[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (previous[column - 1] ?? Infinity) + (a[row - 1] === b[column - 1] ? 0 : 1),
        swapped ? (twoBack[column - 2] ?? Infinity) + 1 : Infinity,
      )
    }
    twoBack = previous
    previous = current
  }
  return previous[b.length] ?? Infinity
}

/** The candidate that `typed` is most likely a slip for, if any is close. Case is ignored. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined
  let bestDistance = Infinity
  for (const candidate of candidates) {
    const allowed = Math.max(1, Math.floor(candidate.length / 3))
    if (Math.abs(candidate.length - typed.length) > allowed) continue
    const edits = distance(typed.toLowerCase(), candidate.toLowerCase())
    if (edits <= allowed && edits < bestDistance) [best, bestDistance] = [candidate, edits]
  }
  return best
}

/** The end of an error message that offers the nearest candidate; empty when none is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const match = nearest(typed, candidates)
  return match === undefined ? '' : `; did you mean ${match}?`
}
