import transfers from '../commands/transfers/index.ts'
import type { TransferRecord } from '../common/text/transfer-record.ts'
import { type Connection, callDaemon } from '../http/rpc/client.ts'

/** Asks the daemon why its fetch of one of these paths stands still. */
export async function whyWaiting(connection: Connection, args: string[]): Promise<string | undefined> {
  const over = new AbortController()
  try {
    const call = { path: ['transfers'], command: transfers, args: [], options: {}, signal: over.signal }
    const reply = await callDaemon(connection, call)
    const isOurs = (label: string): boolean => args.some((arg) => label.includes(arg.trim()))
    for await (const value of 'values' in reply ? reply.values : []) {
      return (value as { Transfers: TransferRecord[] }).Transfers.find(
        ({ State, Label }) => State === 'waiting' && isOurs(Label),
      )?.Reason
    }
    return undefined
  } finally {
    over.abort()
  }
}
