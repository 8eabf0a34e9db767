import { type Call, type Host, prepare, type Reply } from '../commands/framework/execute.ts'
import { findChild } from '../commands/framework/lookup.ts'
import { throughJson } from '../commands/framework/text.ts'
import { root } from '../commands/index.ts'

/** Runs a command in this process. It is looked up anew, as the bundle gives the parser only the declarations. */
export async function runHere(call: Call, host: Host): Promise<Reply> {
  let located = root
  for (const name of call.path) located = (await findChild(located, name)) ?? located
  const reply = await (await prepare({ ...call, ...located }, host))()
  return 'values' in reply ? { values: throughJson(reply.values) } : reply
}
