import { lstat, readdir, readFile, rename, stat, symlink, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { configReferenceFiles } from '../../scripts/config-reference.ts'
import { createConfig, loadConfig, setConfigValue } from '../../src/config/file.ts'
import { privateKeyOf } from '../../src/config/identity.ts'
import { configPath } from '../../src/config/location.ts'
import { tempFolder } from '../support/temp.ts'

async function repoWith(content: string | Buffer) {
  const repo = await tempFolder()
  await writeFile(configPath(repo), content)
  return repo
}

const sample = '{\n  "Datastore": { "StorageMax": "5GB", "FilestoreFolders": ["/srv/café"] }\n}\n'

test.each(
  Object.entries({
    'a byte-order mark': Buffer.from(`\ufeff${sample}`),
    CRLF: Buffer.from(sample.replaceAll('\n', '\r\n')),
    'UTF-16': Buffer.from(`\ufeff${sample}`, 'utf16le'),
    'UTF-16 without a mark': Buffer.from(sample, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${sample}`, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(sample, 'latin1'),
    'comments and a trailing comma': Buffer.from(`// mine\n${sample.replace(']', ',] /* more */')}`),
  }),
)('reads a file with %s', async (_name, bytes) => {
  const { config } = await loadConfig(await repoWith(bytes))
  expect(config.Datastore).toMatchObject({ StorageMax: 5e9, FilestoreFolders: ['/srv/café'] })
})

test.each([
  ['', 'config is empty'],
  ['{\n  "Bootstrap": []\n  "API": {}\n}', 'config, line 3, column 3: comma expected'],
  ['{"Identity": {"PrivKey": "hunter2}}', 'line 1, column 26: a closing quote is missing'],
  ['{"API": {}, "API": {}}', 'the key "API" appears twice'],
  ['['.repeat(100_000), 'nested deeper than 64'],
  ['{"Datastore": {"Compresion": "off"}}', 'config: Datastore.Compresion is not a setting'],
])('a broken file gets one line (%#)', async (text, message) => {
  const error = await loadConfig(await repoWith(text)).catch((thrown) => thrown)
  expect(error.message).toContain(message)
  expect(error.message).not.toMatch(/\n|hunter2/)
})

test('a new config is private, loads as made, and has a key that matches its peer id', async () => {
  const repo = await tempFolder()
  const made = await createConfig(repo, { profiles: ['test'] })
  expect(await loadConfig(repo)).toMatchObject({ config: made, warnings: [] })
  expect((await stat(configPath(repo))).mode & 0o777).toBe(0o600)
  expect(privateKeyOf(made).publicKey.toString()).toBe(made.Identity.PeerID)
  expect(() => privateKeyOf({ Identity: { ...made.Identity, PeerID: '12D3KooW' } })).toThrow('does not match its key')
})

test('a change keeps comments and ignored keys; a refused one changes nothing', async () => {
  const repo = await repoWith('{\n  // my disk is small\n  "Datastore": { "StorageMax": "5GB" },\n  "Mounts": {}\n}\n')
  await setConfigValue(repo, 'Datastore.StorageMax', '6GB')
  await setConfigValue(repo, 'Pubsub.Enabled', true)
  const text = await readFile(configPath(repo), 'utf8')
  expect(text).toMatch(/my disk is small.*Mounts/s)
  expect((await loadConfig(repo)).config).toMatchObject({ Datastore: { StorageMax: 6e9 }, Pubsub: { Enabled: true } })
  await expect(setConfigValue(repo, 'Datastore.StorageMax', 'big')).rejects.toThrow('not a size')
  expect(await readFile(configPath(repo), 'utf8')).toBe(text)
  expect(await readdir(repo)).toEqual(['config'])
})

test('a comment that touches a value is kept too', async () => {
  const repo = await repoWith('{"Datastore": {"StorageMax": "5GB"}// my disk is small\n}\n')
  await setConfigValue(repo, 'Datastore.StorageMax', '6GB')
  expect(await readFile(configPath(repo), 'utf8')).toBe('{"Datastore": {"StorageMax": "6GB"}// my disk is small\n}\n')
})

test('a guessed code page is a warning that names the line', async () => {
  const { warnings } = await loadConfig(await repoWith(Buffer.from(sample, 'latin1')))
  expect(warnings).toEqual([expect.stringContaining('config, line 2: this is not UTF-8')])
})

test('changes made at the same moment are all kept', async () => {
  const repo = await repoWith('{}')
  const names = Array.from({ length: 12 }, (_, index) => `X-${index}`)
  await Promise.all(names.map((name) => setConfigValue(repo, `API.HTTPHeaders.${name}`, ['1'])))
  expect(Object.keys((await loadConfig(repo)).config.API.HTTPHeaders).sort()).toEqual(names.sort())
})

test('a draft left by a killed writer is no obstacle, and a linked config stays a link', async () => {
  const repo = await repoWith('{}')
  const real = join(repo, 'real')
  await rename(configPath(repo), real)
  await symlink(real, configPath(repo))
  await writeFile(`${real}.new`, '{"half')
  await utimes(`${real}.new`, 0, 0)
  await setConfigValue(repo, 'Pubsub.Enabled', true)
  expect((await lstat(configPath(repo))).isSymbolicLink()).toBe(true)
  expect(JSON.parse(await readFile(real, 'utf8'))).toEqual({ Pubsub: { Enabled: true } })
})

test('the JSON Schema and the reference page are current', async () => {
  // The formatter pads tables.
  const words = (text: string) => text.replace(/-{3,}/g, '---').split(/\s+/)
  for (const [file, text] of await configReferenceFiles()) {
    expect(words(await readFile(file, 'utf8')), 'run `npm run docs`').toEqual(words(text))
  }
})
