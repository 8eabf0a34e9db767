import { expect, test } from 'vitest'
import { formatDuration, formatSize, parseDuration, parseSize } from '../../src/common/text/units.ts'

test.each([
  ['10GB', 10e9],
  ['10 GiB', 10 * 2 ** 30],
  [' 10gb ', 10e9],
  ['10\u00a0G', 10e9],
  ['1.5 TB', 1.5e12],
  ['.5KiB', 512],
  ['1,000 MB', 1e9],
  ['4096', 4096],
  ['12 bytes', 12],
])('reads the size %j', (text, bytes) => expect(parseSize(text)).toBe(bytes))

test.each(['', 'GB', '-1GB', '1,5 GB', '10 GX', '1e3', '10GB 5MB', '99999 PB'])('refuses the size %j', (text) => {
  expect(() => parseSize(text)).toThrow('is not a size')
})

test.each([
  ['1h30m', 5_400_000],
  ['1h 30m', 5_400_000],
  ['48h0m0s', 172_800_000],
  ['1.5H', 5_400_000],
  ['7d2h', 612_000_000],
  ['2 days', 172_800_000],
  ['500ms', 500],
  ['1500µs', 1.5],
  ['0', 0],
])('reads the duration %j', (text, ms) => expect(parseDuration(text)).toBe(ms))

test.each(['', '30', 'h', '-1s', '1h30', '1,5h', '3 months', '1s!'])('refuses the duration %j', (text) => {
  expect(() => parseDuration(text)).toThrow('is not a duration')
})

test('writes sizes and durations for people', () => {
  expect([0, 1023, 1024, 1536, 2 ** 20 - 1, 120.4 * 2 ** 30].map(formatSize)).toEqual([
    '0 B',
    '1023 B',
    '1 KiB',
    '1.5 KiB',
    '1 MiB',
    '120 GiB',
  ])
  expect([0, 250, 1500, 60_000, 5_400_000].map(formatDuration)).toEqual(['0s', '250ms', '1.5s', '1m', '1h30m'])
})
