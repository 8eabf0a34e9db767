/** How Kubo answers a command that has nothing to say. */
// biome-ignore lint/correctness/useYield: the stream is empty
export async function* emptyStream(work: () => Promise<void>): AsyncGenerator<never> {
  await work()
}
