/** A time in RFC 3339, without the parts of a second. */
export function toSecond(time: string): string {
  return time.replace(/\.\d+Z$/, 'Z')
}
