/**
 * Where the file browser stands. Under `files` the names are a path in the file tree. Under `pins` the first is a
 * pinned CID and the rest a path in it; with none, it is the list of pins.
 */
export interface Place {
  root: 'files' | 'pins'
  names: string[]
}

/** A folder from elsewhere may hold any name, and in a path such a name would mean another entry. */
export function isPlainName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !name.includes('/')
}

export function placeOf(hash: string): Place {
  const [, root, ...escaped] = hash.split('/')
  try {
    return { root: root === 'pins' ? root : 'files', names: escaped.map(decodeURIComponent).filter(isPlainName) }
  } catch {
    return { root: 'files', names: [] }
  }
}

export function hashOf({ root, names }: Place): string {
  return ['#', root, ...names.map(encodeURIComponent)].join('/')
}

export function isPinList({ root, names }: Place): boolean {
  return root === 'pins' && names.length === 0
}

/** The path as the `files` commands take it. */
export function pathOf({ root, names }: Place, ...more: string[]): string {
  return `${root === 'pins' ? '/ipfs' : ''}/${[...names, ...more].join('/')}`
}
