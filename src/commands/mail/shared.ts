import type { Mail } from '../../mail/mail.ts'
import type { OptionSpecs, Request } from '../framework/command.ts'

export const idsArgument = { name: 'id', help: "A message's id.", required: true, variadic: true, stdin: true } as const

export async function mailOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Mail> {
  return (await request.node()).post.mail()
}

export function idsOf({ args }: { args: string[] }): string[] {
  return [...new Set(args.map((id) => id.trim().toLowerCase()))]
}
