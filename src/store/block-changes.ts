import { basename, dirname } from 'node:path'
import { codeOf } from '../common/errors.ts'
import { type CompressionMode, MAX_DAMAGED_FILES } from '../defaults/store.ts'
import { type Copy, copiesOf, type Fault, faultOf, measure, readVerified, usageOfCopies } from './block-files.ts'
import { compressBlock } from './compression.ts'
import type { FileLayer } from './file-layer.ts'
import { DAMAGED_FOLDER, type Form, otherForm, type Place, pathOf, TEMP_FOLDER } from './layout.ts'
import { release } from './release.ts'
import type { Usage } from './types.ts'
import { addUsage, usageOfBlock } from './usage.ts'

/** What a job did to the folder. It is filled in as the job goes, so that it is right also if the job fails. */
export interface Effect {
  change: Usage
  /** The files that were set aside. */
  damaged: string[]
}

export interface Written {
  form: Form
  isNew: boolean
}

export interface Restaged {
  form: Form
  before: number
  after: number
  /** Whether a new file waits at the temp path. */
  isStaged: boolean
  hasOtherForm: boolean
}

/** Runs an action that makes `path`; its folder is made only when the action misses it. */
function inFolder(files: FileLayer, path: string, action: () => void): void {
  try {
    action()
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    files.makeFolder(dirname(path))
    action()
  }
}

function move(files: FileLayer, from: string, to: string): void {
  inFolder(files, to, () => files.rename(from, to))
}

function removeIfThere(files: FileLayer, path: string): void {
  if (files.stat(path)) files.remove(path)
}

/** Writes a temp file, and renames it if there is a target. A failure leaves no file behind. */
function writeThroughTemp(files: FileLayer, temp: string, bytes: Uint8Array, target?: string): void {
  try {
    inFolder(files, temp, () => files.write(temp, bytes))
    if (target) move(files, temp, target)
  } catch (error) {
    removeIfThere(files, temp)
    throw error
  }
}

function accounted(files: FileLayer, place: Place, effect: Effect, action: () => void): void {
  const before = measure(files, place)
  try {
    action()
  } finally {
    addUsage(addUsage(effect.change, measure(files, place)), before, -1)
  }
}

/** Only a file that is known to be wrong is ever deleted. */
function setAside(files: FileLayer, place: Place, copy: Copy, fault: Fault, effect: Effect): void {
  const folder = `${place.root}/${DAMAGED_FOLDER}`
  const target = `${folder}/${basename(copy.path)}`
  accounted(files, place, effect, () => {
    try {
      if (fault === 'unreadable' || files.list(folder).length < MAX_DAMAGED_FILES) {
        // A rename cannot put a folder in the place of a file, or the reverse.
        if (files.stat(target)) files.removeFolder(target)
        move(files, copy.path, target)
      }
    } finally {
      // Also when the disk is too full to keep it: it must not stay where it is.
      if (fault === 'wrong' && files.stat(copy.path)) files.removeFolder(copy.path)
      if (!files.stat(copy.path)) effect.damaged.push(copy.path)
    }
  })
}

/** The first copy that matches its hash. Damaged ones met on the way are set aside. */
function soundCopy(files: FileLayer, place: Place, effect: Effect): Copy | undefined {
  for (const copy of copiesOf(files, place)) {
    const fault = faultOf(files, place, copy)
    if (!fault) return copy
    try {
      setAside(files, place, copy, fault, effect)
    } catch (error) {
      if (files.stat(copy.path)) throw error
    }
  }
  return undefined
}

export interface PutJob extends Place {
  /** The plain bytes, or the frame when `frameOf` gives the plain size. */
  payload: Uint8Array
  frameOf?: number
  mode: CompressionMode
}

/**
 * The jobs that change a block. Those of one shard all run on one thread, in order, so none needs a lock.
 * A sound file is never replaced by one that is not synced: an answered add may rest on it.
 */
export const changeJobs = {
  put(files: FileLayer, job: PutJob, effect: Effect): Written {
    const present = soundCopy(files, job, effect)
    if (present) return { form: present.form, isNew: false }
    const { payload, frameOf } = job
    const frame = frameOf === undefined ? compressBlock(payload, job.mode) : payload
    const form = frame ? '.zst' : '.data'
    const stored = frame ?? payload
    writeThroughTemp(files, `${job.root}/${TEMP_FOLDER}/${job.key}`, stored, pathOf(job, form))
    addUsage(effect.change, usageOfBlock(frameOf ?? payload.length, stored.length))
    if (stored !== payload) release(stored)
    return { form, isNew: true }
  },

  /** Moves a block in from the folder of a batch. */
  adopt(files: FileLayer, job: Place & { from: string }, effect: Effect): Form {
    const present = soundCopy(files, job, effect)
    if (present) return present.form
    const [staged] = copiesOf(files, { ...job, shard: job.from })
    if (!staged) throw new Error(`the staged block ${job.key} has gone`)
    accounted(files, job, effect, () => move(files, staged.path, pathOf(job, staged.form)))
    return staged.form
  },

  repair(files: FileLayer, place: Place, effect: Effect): Form | undefined {
    return soundCopy(files, place, effect)?.form
  },

  remove(files: FileLayer, place: Place, effect: Effect): number | undefined {
    const copies = [...copiesOf(files, place)]
    const usage = usageOfCopies(files, copies)
    try {
      for (const copy of copies) files.remove(copy.path)
    } catch (error) {
      addUsage(effect.change, measure(files, place))
      throw error
    } finally {
      addUsage(effect.change, usage, -1)
    }
    return copies.length === 0 ? undefined : usage.diskBytes
  },

  touch(files: FileLayer, job: Place & { timeMs: number }): void {
    for (const copy of copiesOf(files, job)) files.touch(copy.path, job.timeMs)
  },

  /** The first step of a rewrite: the block as `mode` stores it, at a temp path unless it lies so already. */
  restage(
    files: FileLayer,
    job: Place & { mode: CompressionMode; temp: string },
    effect: Effect,
  ): Restaged | undefined {
    const present = soundCopy(files, job, effect)
    const content = present && readVerified(files, job, present)
    if (!present || typeof content !== 'object') return undefined
    const frame = compressBlock(content.bytes, job.mode)
    const form = frame ? '.zst' : '.data'
    const stored = frame ?? content.bytes
    const isStaged = form !== present.form || stored.length !== present.size
    if (isStaged) {
      writeThroughTemp(files, job.temp, stored)
      files.touch(job.temp, present.mtimeMs)
    }
    const hasOtherForm = files.stat(pathOf(job, otherForm(form))) !== undefined
    const restaged: Restaged = { form, before: present.size, after: stored.length, isStaged, hasOtherForm }
    release(content.bytes, content.zstdFrame, frame)
    return restaged
  },

  /** The second step, once the temp file is synced. A block that was removed meanwhile stays removed. */
  install(files: FileLayer, job: Place & { form: Form; temp: string }, effect: Effect): void {
    if (copiesOf(files, job).next().done) files.remove(job.temp)
    else accounted(files, job, effect, () => files.rename(job.temp, pathOf(job, job.form)))
  },

  /** The last step, once the new file's name is synced. */
  keepOnly(files: FileLayer, job: Place & { form: Form }, effect: Effect): void {
    if (!files.stat(pathOf(job, job.form))) return
    accounted(files, job, effect, () => removeIfThere(files, pathOf(job, otherForm(job.form))))
  },

  /** Replaces one of the folder's own small files. */
  note(files: FileLayer, job: { root: string; name: string; text: string }): void {
    writeThroughTemp(files, `${job.root}/${TEMP_FOLDER}/${job.name}`, Buffer.from(job.text), `${job.root}/${job.name}`)
  },

  clear(files: FileLayer, job: { path: string }): void {
    files.removeFolder(job.path)
  },
}
