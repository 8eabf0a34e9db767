import { messageOf } from '../../../common/errors.ts'
import { DASHBOARD_REFRESH_MS } from '../../../defaults/dashboard.ts'
import { rpc } from './daemon.ts'
import { byId, type Child, element, shortId, show } from './dom.ts'

const COPIED_NOTICE_MS = 1500
const DIAL_TIMEOUT = '30s'
const RESOLVE_TIMEOUT = '1m'

/** Writes the line under a card. False once a newer task has taken the line over. */
export type Say = (...children: Child[]) => boolean

const latestTasks = new Map<string, unknown>()

function errorText(error: unknown): Element {
  return element('span', { class: 'error' }, messageOf(error))
}

/** Runs a task that tells under a card what it is doing, and what came of it. */
export async function report(card: string, task: (say: Say) => Promise<void>): Promise<void> {
  latestTasks.set(card, task)
  const say: Say = (...children) => {
    const isLatest = latestTasks.get(card) === task
    if (isLatest) show(byId(`${card}-result`), ...children)
    return isLatest
  }
  await task(say).catch((error: unknown) => say(errorText(error)))
}

/** Runs a one-field form. The field is emptied when the task succeeds, and kept for mending when it fails. */
export function onSubmit(formId: string, task: (typed: string, say: Say) => Promise<void>): void {
  const form = byId<HTMLFormElement>(formId)
  const field = form.querySelector('input') as HTMLInputElement
  form.addEventListener('submit', (event) => {
    event.preventDefault()
    const typed = field.value
    void report(formId, async (say) => {
      await task(typed.trim(), say)
      if (field.value === typed) field.value = ''
    })
  })
}

export function copyButton(text: string, label: string): Element {
  return element('button', { type: 'button', class: 'quiet', 'data-copy': text, title: text }, label)
}

async function copy(button: HTMLElement, text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text)
    show(byId('announcement'), `Copied ${text}`)
    button.animate({ color: 'var(--accent)', borderColor: 'var(--accent)', offset: 0 }, COPIED_NOTICE_MS)
  } catch {
    // A page on plain HTTP beyond localhost has no clipboard.
    prompt('Copy this:', text)
  }
}

/** Follows a pin for as long as its line is shown. Content that is here already never shows as a transfer. */
async function followPin(cid: string, say: Say): Promise<void> {
  while (say('Pinning ', shortId(cid), '. It goes on if you close this page.')) {
    const [status] = await rpc<{ State: string; Reason?: string }>('pin/status', { arg: cid }).catch(() => [])
    if (status === undefined) return void say()
    if (status.State === 'pinned') return void say(shortId(cid), ' is here and pinned.')
    if (status.State === 'failed') return void say(errorText(status.Reason))
    await new Promise((resolve) => setTimeout(resolve, DASHBOARD_REFRESH_MS))
  }
}

export function startForms(): void {
  onSubmit('fetch', async (arg, say) => {
    say('Looking it up…')
    const [reply] = await rpc<{ Pins: string[] }>('pin/add', { arg, background: 'true', timeout: RESOLVE_TIMEOUT })
    void followPin(reply?.Pins[0] ?? arg, say)
  })
  onSubmit('connect', async (arg, say) => {
    say('Connecting…')
    await rpc('swarm/connect', { arg, timeout: DIAL_TIMEOUT })
    say('Connected to ', shortId(arg.slice(arg.lastIndexOf('/') + 1)), '.')
  })

  // Buttons in lists come and go with each update, so their clicks are taken here.
  document.addEventListener('click', ({ target }) => {
    if (!(target instanceof HTMLElement)) return
    const { copy: text, unpin } = target.dataset
    if ('close' in target.dataset) target.closest('dialog')?.close()
    if (text) void copy(target, text)
    if (!unpin) return
    void report('fetch', async (say) => {
      say('Stopping…')
      await rpc('pin/rm', { arg: unpin })
      say('Stopped pinning ', shortId(unpin), '.')
    })
  })
}
