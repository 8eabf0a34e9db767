import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { kubo } from '../../scripts/support/kubo.ts'
import { outputOf } from '../../scripts/support/process.ts'
import { type ConfigDocument, valueAt, withValue } from '../../src/config/document.ts'
import { createConfig, loadConfig, updateConfig } from '../../src/config/file.ts'
import { type KeySchema, keyAt } from '../../src/config/keys.ts'
import { kuboRootKey } from '../../src/config/kubo-schema.ts'
import { parseConfig } from '../../src/config/parse.ts'
import { PROFILES } from '../../src/config/profiles.ts'
import { tempFolder } from '../support/temp.ts'

/** No daemon is started here: several of these configs would join the public network. */
async function kuboRepo() {
  const path = await tempFolder()
  const cli = (...args: string[]) => outputOf(kubo.program, args, { env: kubo.env(path) })
  await cli('init', '--profile', 'test')
  const takeConfigOf = async (repoPath: string) =>
    writeFile(join(path, 'config'), await readFile(join(repoPath, 'config')))
  return { cli, takeConfigOf }
}

test("barter has each of Kubo's profiles, and takes Kubo's config after each without a warning", async () => {
  const { cli } = await kuboRepo()
  const names = [...(await cli('config', 'profile', '--help')).matchAll(/^\s+'([\w-]+)':/gm)].map(([, name]) => name!)
  expect(names.length).toBeGreaterThan(20)
  expect(Object.keys(PROFILES)).toEqual(expect.arrayContaining(names))
  // Those for stores change only Datastore.Spec, and Kubo applies them only to a new repo.
  for (const name of names.filter((each) => !/flatfs|pebble|badger/.test(each))) {
    const { NewCfg } = JSON.parse(await cli('config', 'profile', 'apply', '--dry-run', '--enc=json', name))
    expect(parseConfig(NewCfg).warnings, name).toEqual([])
  }
})

test('Kubo opens its repo with the config that barter writes, after each profile', async () => {
  const { cli, takeConfigOf } = await kuboRepo()
  const seen = new Set<string>()
  for (const name of ['', ...Object.keys(PROFILES)]) {
    const repoPath = await tempFolder()
    const { Identity, ...settings } = await createConfig(repoPath, { profiles: [name] })
    if (seen.has(JSON.stringify(settings))) continue
    seen.add(JSON.stringify(settings))
    await takeConfigOf(repoPath)
    expect(await cli('id', '--offline', '--format=<id>'), name).toBe(Identity.PeerID)
  }
})

test("Kubo reads a config in which each of its keys has been set, in barter's spellings", async () => {
  const sampleFor = (path: string[], key: KeySchema) => {
    const ours = keyAt(path)
    if (key.const !== undefined || key.secret || path[0] === 'Identity') return undefined
    if (key.title) return key.title === 'duration' ? '2 days' : ours ? '4096 bytes' : 4096
    const samples: Record<string, unknown> = { boolean: true, integer: 8, string: 'text', array: ['text'] }
    return ours ? ours.enum?.at(-1) : samples[[key.type].flat()[0] ?? '']
  }
  const filled = (document: ConfigDocument, key: KeySchema, path: string[]): ConfigDocument => {
    const members = Object.entries(key.properties ?? {})
    if (members.length > 0)
      return members.reduce((rest, [name, inner]) => filled(rest, inner, [...path, name]), document)
    return withValue(document, path, sampleFor(path, key) ?? valueAt(document, path))
  }
  const repoPath = await tempFolder()
  await createConfig(repoPath, { profiles: ['test'] })
  await updateConfig(repoPath, (document) => filled(document, kuboRootKey, []))
  expect((await loadConfig(repoPath)).warnings.length).toBeGreaterThan(60)

  const { cli, takeConfigOf } = await kuboRepo()
  await takeConfigOf(repoPath)
  // A dry run decodes the file into Kubo's types, and shows it as they encode.
  const { OldCfg } = JSON.parse(await cli('config', 'profile', 'apply', '--dry-run', '--enc=json', 'test'))
  expect(OldCfg.Swarm.RelayService).toMatchObject({
    ReservationTTL: '48h0m0s',
    ConnectionDataLimit: 4096,
    MaxCircuits: 8,
  })
})
