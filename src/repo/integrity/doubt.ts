import { readFile, rm } from 'node:fs/promises'
import { z } from 'zod'
import { BarterError, codeOf } from '../../common/errors.ts'
import { syncPath } from '../../common/system/sync-path.ts'
import { rewriteFile } from '../../config/rewrite.ts'
import { layoutOf } from '../layout.ts'

const noteSchema = z.object({
  reasons: z.array(z.string()),
  /** Whether pins may be gone, as they are unless their seal has shown all of them to be here. */
  mayLackPins: z.boolean(),
  /** The folder in the repo that has the copy of a damaged datastore, until a new one has been made from it. */
  salvaging: z.string().optional(),
})

type Note = z.infer<typeof noteSchema>

/** Why the pins cannot be trusted. It is kept in the file `doubt` until the owner settles it, and no block is removed meanwhile. */
export class Doubt {
  readonly #repoPath: string
  #note: Note | undefined

  private constructor(repoPath: string, note: Note | undefined) {
    this.#repoPath = repoPath
    this.#note = note
  }

  static async load(repoPath: string): Promise<Doubt> {
    try {
      return new Doubt(repoPath, noteSchema.parse(JSON.parse(await readFile(layoutOf(repoPath).doubt, 'utf8'))))
    } catch (error) {
      const unreadable = { reasons: ['the note of an earlier fault cannot be read'], mayLackPins: true }
      return new Doubt(repoPath, codeOf(error) === 'ENOENT' ? undefined : unreadable)
    }
  }

  get note(): Readonly<Note> | undefined {
    return this.#note
  }

  /** Why, and what to run. It names no path outside the repo, so anyone may see it. */
  get warning(): string | undefined {
    const reasons = this.#note?.reasons.join('; ')
    return (
      this.#note && `the pins are in doubt (${reasons}), so no block is collected or evicted: run 'barter repo repair'`
    )
  }

  throwIfRaised(): void {
    if (this.warning) throw new BarterError('failed', this.warning)
  }

  /** Adds to the note. A reason that it has is not repeated. */
  async raise({ reasons = [], mayLackPins = false, salvaging }: Partial<Note>): Promise<void> {
    const note = {
      reasons: [...new Set([...(this.#note?.reasons ?? []), ...reasons])],
      mayLackPins: mayLackPins || this.#note?.mayLackPins === true,
      salvaging,
    }
    await this.#save(note)
  }

  /** Takes back one of several reasons. */
  async withdraw(reason: string): Promise<void> {
    if (this.#note) await this.#save({ ...this.#note, reasons: this.#note.reasons.filter((each) => each !== reason) })
  }

  async #save(note: Note): Promise<void> {
    this.#note = note
    await rewriteFile(layoutOf(this.#repoPath).doubt, async () => `${JSON.stringify(note, null, 2)}\n`)
  }

  async settle(): Promise<void> {
    await rm(layoutOf(this.#repoPath).doubt, { force: true })
    await syncPath(this.#repoPath)
    this.#note = undefined
  }
}
