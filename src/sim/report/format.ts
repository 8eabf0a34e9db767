/** A virtual time to about three digits. */
export function formatTime(ms: number): string {
  return ms < 1000 ? `${Number(ms.toPrecision(3))} ms` : `${(ms / 1000).toFixed(ms < 100_000 ? 2 : 0)} s`
}

export function formatShare(part: number, whole: number): string {
  return `${Number(((100 * part) / (whole || 1)).toFixed(1))}%`
}

export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`
}
