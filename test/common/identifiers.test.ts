import { base58btc } from 'multiformats/bases/base58'
import { expect, test } from 'vitest'
import { guardSlowBases } from '../../src/common/content/guard-bases.ts'
import { cidFromText, decodeMultibase } from '../../src/common/content/identifiers.ts'
import { multiaddrFromText, peerIdFromText } from '../../src/common/content/peer-text.ts'

const long = '8'.repeat(60_000)

test.each([
  [cidFromText, `z${long}`],
  [cidFromText, `Qm${long}`],
  [cidFromText, `k${long}`],
  [decodeMultibase, `9${long}`],
  [peerIdFromText, `1${long}`],
  [multiaddrFromText, `/p2p/1${long}`],
])('%o refuses a long text before it decodes it', (read, text) => expect(() => read(text)).toThrow('too long'))

test('in the daemon, the codecs refuse it for libraries too', () => {
  guardSlowBases()
  expect(() => base58btc.decode(`z${long}`)).toThrow('too long')
  expect(() => base58btc.encode(Buffer.from(long))).toThrow('too long')
})
