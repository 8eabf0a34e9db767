import { readdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { deriveKey, keyFromSeedFile } from '../../src/names/seed/derive.ts'
import { seedFrom } from '../../src/names/seed/seed.ts'
import { runCli, startDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const idOf = async (input: string | Uint8Array, label = 'self') =>
  (await deriveKey(await seedFrom(input), label)).publicKey.toString()

// The ids were worked out in Python, with `mnemonic` and `cryptography`. They must never change.
const ZEROS = `${'abandon '.repeat(11)}about`
const ZEROS_SEED =
  '5eb00bbddcf069084889a8ab9155568165f5c453ccb85e70811aaed6f6da5fc19a5ac40b389cd370d086206dec8aa6c43daea6690f20ad3d8d48b2d2ce9e38e4'
const ZEROS_ID = '12D3KooWAW6yfKxo3m7kdZyeWn6uHKmTbz5Bsc6C3VZD6xceyUSc'
const ZEROS_SITE = '12D3KooWKpx2v6hZXK4rhNyswUw1f3d3giN4YiMyhHfMxZmt2Zro'
const PHRASE = 'powder kind oven smoke laptop tube cloth limit funny unusual never mosquito'
const ID = '12D3KooWM7ZyNWt3LjX9BdGVKLYptnrmL241pBH7TfyQ8Rh9HfSU'
const SPANISH = 'palco lana número ron legumbre toldo carro llave fresa tren muerte mirar'
const SPANISH_ID = '12D3KooWNMwN2A8dGTSVStDyCZKEN5Z22Y2rWn7b4etocjDWKoTB'
const words = PHRASE.split(' ')

test.each([
  [ZEROS, 'self', ZEROS_ID],
  [ZEROS, 'site', ZEROS_SITE],
  [ZEROS, 'caf\u00e9', '12D3KooWBN8zBv7dDmMNeEngHGzCpW2Fq2ZF7KPyvnihPYURRLb2'],
  [ZEROS, 'cafe\u0301', '12D3KooWBN8zBv7dDmMNeEngHGzCpW2Fq2ZF7KPyvnihPYURRLb2'],
  [ZEROS_SEED, 'self', ZEROS_ID],
  [`0x${ZEROS_SEED.toUpperCase()}\r\n`, 'self', ZEROS_ID],
  [Buffer.from(ZEROS_SEED, 'hex'), 'self', ZEROS_ID],
  [Uint8Array.from(Array(32).keys()), 'self', '12D3KooWDuq9cpvCYH2CBky3kCNNpxxzGddNPdD4U5mxoiYaw7cp'],
  [
    'powder kind oven smoke laptop tube cloth limit funny unusual never much glide proud tone small onion mad east ocean lift mistake lawsuit setup',
    'self',
    '12D3KooWQDd6ghMsZogFYVUEDUUuTCGQo8waigobMV21vHpq1QT4',
  ],
  [SPANISH, 'self', SPANISH_ID],
  [SPANISH.replace('ú', 'u'), 'self', SPANISH_ID],
  [Buffer.from(SPANISH, 'latin1'), 'self', SPANISH_ID],
  [
    'とどける　せんぬき　ていど　ぴっちり　そうご　むやみ　がっしょう　そもそも　さみしい　もらう　ちてん　たんじょうび',
    'self',
    '12D3KooWDYmnCbhxp3VXbpH3LgzNQvcL8AJfbQWGez3a3gTDRzEP',
  ],
  [
    '인근 시중 울산 진리 신념 품목 단계 아나운서 사물 학력 예약 연예인',
    'self',
    '12D3KooWNN5CjMhUWvp2Q13nTvqmMmgwvyvc5jtto8UgbaPBifLr',
  ],
  ['窗露墙梯鼓顽节庭搞斑凡宝', 'self', '12D3KooWB5B1eNEfCYaehZJHw939FsNtzjupGSH34s1G5EAT6WE1'],
  ['窗 露 牆 梯 鼓 頑 節 庭 搞 斑 凡 寶', 'self', '12D3KooWStQXKVvdB95jKPXEsXhgJDHBzjqPuuB6JCCVe5oEnNo9'],
])('fixed vector %#', async (input, label, id) => {
  expect(await idOf(input, label)).toBe(id)
})

test.each(
  Object.entries({
    capitals: words.map((word, at) => (at % 2 ? word.toUpperCase() : word[0]!.toUpperCase() + word.slice(1))).join(' '),
    'a word a line': `\n${words.join('\r\n')}\r\n\r\n`,
    numbers: words.map((word, at) => `${at + 1}${['. ', ') ', '', ':\t', ' - '][at % 5]}${word}`).join(' '),
    'numbered columns': [0, 1, 2, 3, 4, 5]
      .map((at) => `${at + 1}. ${words[at]}\t${at + 7}. ${words[at + 6]}\n`)
      .join(''),
    'a form': words.map((word, at) => `Word #${at + 1}: ${word}\n`).join(''),
    'a heading and a comment': `# keep it safe\nRecovery phrase:\n${PHRASE}.`,
    'quotes and commas': `“${words.join(',\u00a0\u200b')}”`,
    'four letters of each': words.map((word) => word.slice(0, 4).toUpperCase()).join(' '),
    "a terminal's colours": `\x1b[1m${PHRASE}\x1b[0m\n`,
    'UTF-16': Buffer.from(`\ufeff${PHRASE}\r\n`, 'utf16le'),
    'bullets in Windows-1252': Buffer.from(words.map((word) => `\x95 ${word}\r\n`).join(''), 'latin1'),
  }),
)('a phrase typed with %s', async (_, input) => {
  expect(await idOf(input)).toBe(ID)
})

test.each([
  [PHRASE.replace('laptop', 'lapto'), 'word 5 of the seed phrase, "lapto", is not in the BIP-39 list'],
  [PHRASE.replace('oven', '0ven').replace('never', 'nevr'), '"ven", is not in the BIP-39 list; look also at word 11'],
  [PHRASE.replace('tube ', 'tube'), 'word 6 of the seed phrase is not one word'],
  [words.slice(1).join(' '), 'has 11 words'],
  [words.toReversed().join(' '), 'checksum is wrong'],
  [words.join(''), 'neither a BIP-39 phrase nor'],
  ['Tr0ub4dor&3 is not a seed, sorry', 'neither a BIP-39 phrase nor'],
  [Buffer.from('Tr0ub4dor&3 is no seed', 'utf16le'), 'neither a BIP-39 phrase nor'],
  [ZEROS_SEED.slice(1), 'pairs of hex digits'],
  [ZEROS_SEED.slice(0, 30), 'has 15 bytes'],
  [Buffer.alloc(65, 0x80), 'has 65 bytes'],
  ['\n', 'has 0 bytes'],
  [`${PHRASE} `.repeat(300), 'larger than 16'],
])('bad seed %# is refused, and no right word shows', async (input, message) => {
  const error = await seedFrom(Buffer.from(input)).catch((thrown) => thrown)
  expect(error.message).toContain(message)
  expect(words.filter((word) => error.stack.includes(word))).toEqual([])
})

test('random bytes are taken as they are', async () => {
  const randomSeeds = fc.array(fc.noBias(fc.nat(255)), { minLength: 32, maxLength: 64 })
  const isKept = async (bytes: number[]) => Buffer.from(bytes).equals(await seedFrom(Buffer.from(bytes)))
  await fc.assert(fc.asyncProperty(randomSeeds, isKept), { seed: 39, numRuns: 20 })
})

test('a phrase given in place of a file is not repeated, and only ed25519 keys are derived', async () => {
  const error = await keyFromSeedFile(PHRASE, 'self').catch((thrown) => thrown)
  expect(error).toMatchObject({ message: expect.stringContaining('takes the name of a file') })
  expect([error.cause, error.stack.includes('powder')]).toEqual([undefined, false])
  await expect(keyFromSeedFile('seed', 'self', { type: 'rsa' })).rejects.toThrow('only ed25519')
})

test('the command line derives the identity and named keys, and the seed reaches no repo or log', async () => {
  const [folder, daemon] = [await tempFolder(), await startDaemon({ online: false })]
  onTestFinished(() => daemon.stop())
  const [file, repoPath] = [join(folder, 'seed'), join(folder, 'repo')]
  await writeFile(file, ZEROS)
  expect((await runCli(['init', '-p', 'test', '--from-seed', file], { repoPath })).stdout).toContain(ZEROS_ID)
  const gen = ['key', 'gen', '--ipns-base', 'b58mh', '--from-seed']
  expect((await runCli([...gen, file, 'site'], { repoPath })).stdout).toBe(`${ZEROS_SITE}\n`)
  daemon.node.logs.setLevel('*', 'debug')
  expect(await daemon.cli([...gen, '-', 'site'], { input: ZEROS })).toBe(ZEROS_SITE)
  await expect(daemon.json('key/gen', { arg: 'other', 'from-seed': file })).rejects.toThrow('never sent')

  const kept = [Buffer.from(daemon.logLines.join(''))]
  for (const repo of [repoPath, daemon.repoPath]) {
    for (const entry of await readdir(repo, { recursive: true, withFileTypes: true })) {
      if (entry.isFile() && entry.name !== 'LOCK') kept.push(await readFile(join(entry.parentPath, entry.name)))
    }
  }
  const all = Buffer.concat(kept)
  expect(all.includes('key import')).toBe(true)
  expect(['abandon', ZEROS_SEED, Buffer.from(ZEROS_SEED, 'hex')].filter((secret) => all.includes(secret))).toEqual([])
})
