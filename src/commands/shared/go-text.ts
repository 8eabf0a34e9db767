const decimalUnits = ['B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB']

/** A size as Kubo's text output has it: `999 B`, `1.0 kB`, `26 MB`. */
export function decimalSize(bytes: number): string {
  if (bytes < 10) return `${bytes} B`
  const power = Math.floor(Math.log10(bytes) / 3)
  const value = Math.round((bytes / 1000 ** power) * 10) / 10
  return `${value.toFixed(value < 10 ? 1 : 0)} ${decimalUnits[power]}`
}

/** The shortest number that is the same as a 32-bit float, which is how Go writes one in JSON. */
export function asFloat32(value: number): number {
  const float = Math.fround(value)
  const candidates = Array.from({ length: 9 }, (_, index) => Number(float.toPrecision(index + 1)))
  return candidates.find((candidate) => Math.fround(candidate) === float) ?? float
}

/** The pieces of a date in UTC, such as `05`, `Jan`, `2026` and `15:04:05`. */
export function utcParts(date: Date): { day: string; month: string; year: string; clock: string } {
  const [, day = '', month = '', year = '', clock = ''] = date.toUTCString().split(' ')
  return { day, month, year, clock }
}

const goNames: Record<string, string> = { x64: 'amd64', ia32: '386', win32: 'windows' }

/** This machine, by Go's names. */
export const goPlatform = {
  arch: goNames[process.arch] ?? process.arch,
  os: goNames[process.platform] ?? process.platform,
}

/** What Go writes for a time that is not set. */
export const goZeroTime = '0001-01-01T00:00:00Z'
