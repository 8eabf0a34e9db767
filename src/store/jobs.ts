import { codeOf, messageOf } from '../common/errors.ts'
import { changeJobs, type Effect } from './block-changes.ts'
import { readJobs } from './block-files.ts'
import type { FileLayer } from './file-layer.ts'
import { noUsage } from './usage.ts'

const jobs = { ...readJobs, ...changeJobs }

export type JobName = keyof typeof jobs
export type JobInput<Name extends JobName> = Parameters<(typeof jobs)[Name]>[1]
export type JobValue<Name extends JobName> = ReturnType<(typeof jobs)[Name]>

export interface Job {
  name: JobName
  input: object
}

export interface Outcome<Value = unknown> {
  value?: Value
  failure?: { code?: string; message: string }
  effect?: Effect
}

export function runJob(files: FileLayer, { name, input }: Job): Outcome {
  const effect: Effect = { change: noUsage(), damaged: [] }
  const outcome: Outcome = name in changeJobs ? { effect } : {}
  try {
    outcome.value = jobs[name](files, input as never, effect)
  } catch (error) {
    outcome.failure = { code: codeOf(error), message: messageOf(error) }
  }
  return outcome
}
