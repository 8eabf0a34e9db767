import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { limitsReference, referenceFile } from '../scripts/limits-reference.ts'
import { unpadded } from './support/markdown.ts'

test('docs/limits.md is current (npm run docs)', async () => {
  expect(unpadded(await readFile(referenceFile, 'utf8'))).toBe(unpadded(limitsReference()))
})

test('every default has a comment with its reason', async () => {
  for (const name of await readdir('src/defaults')) {
    const source = await readFile(`src/defaults/${name}`, 'utf8')
    expect(source.match(/(?<!\*\/\n)^(export const \w+ =| {2}\w+:) (\d|[A-Z]\w*[,\n]).*/gm), name).toBeNull()
  }
})

test("the manual's links lead to pages and headings that exist", async () => {
  const pages = ['README.md', 'CONTRIBUTING.md', ...(await readdir('docs')).map((name) => `docs/${name}`)]
  for (const page of pages.filter((name) => name.endsWith('.md'))) {
    for (const [link, file, anchor] of (await readFile(page, 'utf8')).matchAll(
      /\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g,
    )) {
      const target = file ? join(dirname(page), file) : page
      expect(existsSync(target), `${page} ${link}`).toBe(true)
      if (!anchor) continue
      const headings = (await readFile(target, 'utf8')).match(/(?<=^#+ ).*/gm)
      const anchors = headings.map((text) =>
        text
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      )
      expect(anchors, `${page} ${link}`).toContain(anchor)
    }
  }
})
