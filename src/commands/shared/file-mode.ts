/** Kubo's API carries modes as Go keeps them: the nine permission bits as in POSIX, and all others far above. */
const goTypeBits = { file: 0, directory: 2 ** 31, symlink: 2 ** 27 } as const

const specialBits = [
  { posix: 0o4000, go: 2 ** 23 },
  { posix: 0o2000, go: 2 ** 22 },
  { posix: 0o1000, go: 2 ** 20 },
] as const

export function toGoMode(mode: number, type: keyof typeof goTypeBits): number {
  return specialBits.reduce((sum, { posix, go }) => sum + (mode & posix ? go : 0), (mode & 0o777) + goTypeBits[type])
}

export function fromGoMode(mode: number): number {
  return specialBits.reduce((sum, { posix, go }) => sum + (mode & go ? posix : 0), mode & 0o777)
}

/** A Go mode as `ls -l` shows it: `drwxr-xr-x`. */
export function modeText(goMode: number): string {
  const mode = fromGoMode(goMode)
  const type = goMode & goTypeBits.directory ? 'd' : goMode & goTypeBits.symlink ? 'l' : '-'
  const triples = specialBits.map(({ posix }, index) => {
    const bits = mode >> (6 - 3 * index)
    const lastLetters = mode & posix ? (index === 2 ? 'Tt' : 'Ss') : '-x'
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${lastLetters[bits & 1]}`
  })
  return type + triples.join('')
}
