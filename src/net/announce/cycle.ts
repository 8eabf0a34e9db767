import { type Datastore, Key } from 'interface-datastore'
import { z } from 'zod'

const KEY = new Key('/announce/cycle')

const cycleSchema = z.object({
  startedAt: z.number(),
  keys: z.number(),
  /** Who announced what, and where. A cycle of another scope counts for nothing. */
  scope: z.string(),
})

/** The last time that everything stored was put in the backlog. */
export type Cycle = z.infer<typeof cycleSchema>

export async function loadCycle(datastore: Datastore): Promise<Cycle | undefined> {
  try {
    return cycleSchema.parse(JSON.parse(Buffer.from(await datastore.get(KEY)).toString()))
  } catch {
    return undefined
  }
}

export async function saveCycle(datastore: Datastore, cycle: Cycle): Promise<void> {
  await datastore.put(KEY, Buffer.from(JSON.stringify(cycle)))
}

/** For whoever adds blocks while no announcer runs: the next one then begins with a cycle. */
export async function forgetCycle(datastore: Datastore): Promise<void> {
  if (await datastore.has(KEY)) await datastore.delete(KEY)
}
