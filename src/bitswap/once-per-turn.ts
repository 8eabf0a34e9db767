import type { Clock } from './ports.ts'

/** Gives a function that has the work done at the end of the present turn, however often it is called before. */
export function oncePerTurn(clock: Clock, work: () => void): () => void {
  let due = false
  const run = (): void => {
    due = false
    work()
  }
  return () => {
    if (due) return
    due = true
    clock.atEndOfTurn(run)
  }
}
