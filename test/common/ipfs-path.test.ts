import { bases } from 'multiformats/basics'
import { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { formatPath, parseCid, parsePath } from '../../src/common/content/ipfs-path.ts'

const v0 = 'QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'
const v1 = 'bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354'

test.each([
  [v0, `/ipfs/${v0}`],
  [` \t${v1} \r\n`, `/ipfs/${v1}`],
  [`\uFEFF${v0}/`, `/ipfs/${v0}`],
  [`ipfs/${v0}//a/./b/../c/`, `/ipfs/${v0}/a/c`],
  [`/ipfs/${v0}/50% #1+?\n2 \r\n`, `/ipfs/${v0}/50% #1+?\n2 `],
  [`/ipld/${v1}/Links/0`, `/ipld/${v1}/Links/0`],
  [`ipfs://${v1}/a%20b?filename=x#top `, `/ipfs/${v1}/a b`],
  [`https://gateway.example/ipfs/${v0}/a%2Bb+c?download=true`, `/ipfs/${v0}/a+b+c`],
  [`https://ipfs.ipfs.example/ipfs/${v0}`, `/ipfs/${v0}`],
  [`http://${v1}.ipfs.localhost:8080/ipfs/a`, `/ipfs/${v1}/ipfs/a`],
  ['ipns://docs.example/a', '/ipns/docs.example/a'],
  ['https://my--docs-example.ipns.gateway.example/a', '/ipns/my-docs.example/a'],
])('%j is %j', (typed, path) => {
  expect(formatPath(parsePath(typed))).toBe(path)
})

test.each(Object.values(bases).filter(({ name }) => name !== 'identity'))('a CID may be in $name', (base) => {
  expect(`${parseCid(base.encode(CID.parse(v1).bytes))}`).toBe(v1)
})

test.each([
  ['', 'does not have enough components'],
  ['/ipfs/', 'does not have enough components'],
  ['notacid', 'invalid path "notacid": not a valid CID'],
  [v1.slice(0, -2), 'not a valid CID'],
  [v0.toLowerCase(), 'case-sensitive'],
  [`/home/${v0}`, 'unknown namespace "home"'],
  ['https://example.com/page', 'holds no /ipfs/ or /ipns/ path'],
  [`z${'2'.repeat(5000)}`, 'too long for a CID'],
  [`${v0}${'/d'.repeat(1025)}`, 'deeper than 1024 names'],
  [`${v0}/${'n'.repeat(40_000)}`, 'longer than 32768 characters'],
])('bad path %# is refused', (typed, message) => {
  expect(() => parsePath(typed)).toThrow(message)
})

test('a path will not do for a CID', () => {
  expect(() => parseCid(`${v0}/a`)).toThrow('only a CID will do')
})
