import { mkdir, readdir, readFile, readlink, symlink, writeFile } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import { seededBytes } from './bytes.ts'
import type { TestDaemon } from './daemon.ts'

/** A folder's entries by path: a folder's ends in `/`, and a symlink's content starts with `-> `. */
export type Tree = Record<string, string>

export async function writeTree(folder: string, tree: Tree) {
  for (const [name, content] of Object.entries(tree)) {
    const path = join(folder, name)
    await mkdir(name.endsWith('/') ? path : dirname(path), { recursive: true })
    if (content.startsWith('-> ')) await symlink(content.slice(3), path)
    else if (!name.endsWith('/')) await writeFile(path, content)
  }
  return folder
}

export async function readTree(top: string, folder = top) {
  const tree: Tree = {}
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name)
    const name = relative(top, path)
    if (entry.isDirectory()) Object.assign(tree, { [`${name}/`]: '' }, await readTree(top, path))
    else tree[name] = entry.isSymbolicLink() ? `-> ${await readlink(path)}` : await readFile(path, 'utf8')
  }
  return tree
}

const oddNames = [
  'a+b',
  '100%',
  '%41',
  '#1?',
  '"quoted"',
  "it's",
  'two\nlines',
  'cr\r\nlf',
  'back\\slash',
  ' spaced ',
  'a;b=c',
  '-dash',
  'naïve 文件 🙂',
]

/** Whatever is easily lost on the way into a node and out again. */
export const awkwardTree: Tree = {
  ...Object.fromEntries(oddNames.map((name) => [name, `content of ${name}`])),
  empty: '',
  'hollow/': '',
  'sub/': '',
  'sub/inner.txt': 'inner',
  [`sub/${'long'.repeat(50)}`]: 'long',
  link: '-> sub/inner.txt',
  dangling: '-> ../no/such/file',
}

/** Adds a file and removes its last block, so that reading it fails after most of it has come. */
export async function addFileWithHole(daemon: TestDaemon) {
  const cid = await daemon.add(seededBytes('file with a hole', 2 * 1024 * 1024), { pin: false })
  const missing: string = (await daemon.json('refs', { arg: cid })).Ref
  await daemon.values('block/rm', { arg: missing })
  return { cid, missing }
}
