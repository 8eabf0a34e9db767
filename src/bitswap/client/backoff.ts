/** A wait that doubles with each attempt, up to a limit. */
export function backoff(firstMs: number, attempts: number, maxMs: number): number {
  return Math.min(firstMs * 2 ** attempts, maxMs)
}
