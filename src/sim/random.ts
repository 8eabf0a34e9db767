import type { Random } from '../bitswap/ports.ts'

/** Numbers in [0, 1) that depend on the seed and the stream's name alone, so one user of chance never shifts another's. */
export function seededRandom(seed: number, stream = ''): Random {
  let state = 0x811c9dc5
  for (const character of `${seed}/${stream}`) {
    state = Math.imul(state ^ character.charCodeAt(0), 0x01000193)
  }
  // A Weyl sequence through an integer mixer.
  return () => {
    state = (state + 0x9e3779b9) | 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32
  }
}

/** A draw from a normal distribution. */
export function normal(random: Random, mean: number, deviation: number): number {
  return mean + deviation * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
}

/** A whole number in [0, count). */
export function randomIndex(random: Random, count: number): number {
  return Math.floor(random() * count)
}

/** The items in random order, drawn one at a time, so that taking a few of many is cheap. Reorders the array. */
export function* shuffled<Item>(random: Random, items: Item[]): Generator<Item> {
  for (let next = 0; next < items.length; next++) {
    const picked = next + randomIndex(random, items.length - next)
    const item = items[picked] as Item
    items[picked] = items[next] as Item
    items[next] = item
    yield item
  }
}
