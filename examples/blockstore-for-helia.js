// Helia on barter's compressing blockstore.
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { extname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { unixfs } from '@helia/unixfs'
import { openFlatfsBlockstore } from 'barterd'
import { createHeliaLight } from 'helia'

const folder = await mkdtemp(join(tmpdir(), 'barter-example-'))
const blockstore = await openFlatfsBlockstore(folder, { compression: 'balanced' })
const helia = await createHeliaLight({ blockstore }).start()
const files = unixfs(helia)

const cid = await files.addBytes(new TextEncoder().encode('again and '.repeat(10_000)))
console.log(`${(await text(files.cat(cid))).length} characters read back`)
await helia.stop()
await blockstore.close()

const names = await readdir(folder, { recursive: true })
console.log(`${names.filter((name) => extname(name) === '.zst').length} block stored compressed`)
await rm(folder, { recursive: true })
