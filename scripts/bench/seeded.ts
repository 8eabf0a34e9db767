import type { Bench, Row } from './case.ts'
import { BARTER, type Contender, chosen, HELIA, KUBO } from './contenders.ts'
import type { Input } from './inputs.ts'
import { type Link, measureTransfer, type Operation } from './transfer.ts'

export interface Fetch {
  label: string
  operation: Operation
  /** The seeders' own kind, unless given. */
  fetcher?: Contender
}

/** Adds the input to one seeder for each link, then measures each way of fetching it. */
export async function seededRows(
  bench: Bench,
  contender: Contender,
  input: Input,
  fetches: Fetch[],
  links?: Link[],
): Promise<Row[]> {
  await using stack = new AsyncDisposableStack()
  // Over the DHT, one seeder can lead the fetcher to another's own address, and so around its link.
  const options = links && links.length > 1 ? { config: { 'Routing.Type': 'none' } } : undefined
  const seeders = await Promise.all((links ?? [0]).map(async () => stack.use(await contender.start(options))))
  const [cid = ''] = await Promise.all(seeders.map((seeder) => seeder.add(input.path)))
  const rows: Row[] = []
  for (const { label, operation, fetcher = contender } of fetches) {
    const transfer = { seeders, links, fetcher, cid, input, operation }
    rows.push(await bench.row(label, (signal) => measureTransfer(transfer, signal)))
  }
  return rows
}

/** The same fetch between nodes of each implementation, a row for each. */
export async function sideBySide(bench: Bench, input: Input, operation: Operation, links?: Link[]): Promise<Row[]> {
  const rows: Row[] = []
  for (const contender of chosen(bench, [BARTER, KUBO, HELIA])) {
    rows.push(...(await seededRows(bench, contender, input, [{ label: contender.name, operation }], links)))
  }
  return rows
}
