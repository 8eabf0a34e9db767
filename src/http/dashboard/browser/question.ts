import { byId, show } from './dom.ts'
import { report } from './forms.ts'

interface Question {
  title: string
  /** The word on the button. */
  verb: string
  /** What will follow, for a step that cannot be taken back. */
  warning?: string
  /** What the field starts with, if a name is asked for. */
  name?: string
}

/** Asks in a dialog, and does the task on a yes. If that fails, the dialog stays and says why. */
export function ask({ title, verb, warning, name }: Question, task: (typed: string) => Promise<void>): void {
  const dialog = byId<HTMLDialogElement>('question')
  const field = byId<HTMLInputElement>('question-name')
  const button = byId<HTMLButtonElement>('question-yes')
  show(byId('question-title'), title)
  show(byId('question-warning'), warning)
  show(button, verb)
  void report('question', async (say) => void say())
  button.classList.toggle('danger', warning !== undefined)
  field.hidden = name === undefined
  field.value = name ?? ''
  let isBusy = false
  dialog.onsubmit = (event): void => {
    event.preventDefault()
    if (isBusy) return
    isBusy = true
    void report('question', async (say) => {
      say('Working…')
      await task(field.value.trim()).finally(() => {
        isBusy = false
      })
      // Another question may have the dialog by now.
      if (say()) dialog.close()
    })
  }
  dialog.showModal()
  const extension = field.value.lastIndexOf('.')
  field.setSelectionRange(0, extension > 0 ? extension : field.value.length)
}
