import { mkdir, readdir, readFile, readlink, writeFile } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import { tempFolder } from '../../support/temp.ts'

export async function writeTree(top: string, files: Record<string, string | Uint8Array>) {
  for (const [name, content] of Object.entries(files)) {
    await mkdir(dirname(join(top, name)), { recursive: true })
    await writeFile(join(top, name), content)
  }
  return top
}

/** Every file and symlink under a folder. */
export async function readTree(top: string) {
  const tree = {}
  for (const entry of await readdir(top, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name)
    if (entry.isFile()) tree[relative(top, path)] = await readFile(path, 'latin1')
    if (entry.isSymbolicLink()) tree[relative(top, path)] = `-> ${await readlink(path)}`
  }
  return tree
}

/** A folder to work in, and an environment whose cache is empty. */
export async function desk() {
  const folder = await tempFolder()
  return { folder, cache: join(folder, 'cache'), env: { XDG_CACHE_HOME: join(folder, 'cache') } }
}
