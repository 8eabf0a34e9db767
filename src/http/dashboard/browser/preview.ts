import { printable } from '../../../common/text/printable.ts'
import { formatSize } from '../../../common/text/units.ts'
import { DASHBOARD_PREVIEW_BYTES } from '../../../defaults/dashboard.ts'
import { byId, type Child, element, show } from './dom.ts'

function note(text: string): Element {
  return element('p', { class: 'empty' }, text)
}

async function textOf(url: string, size: number, signal: AbortSignal): Promise<Child[]> {
  const response = await fetch(url, { signal, headers: { Range: `bytes=0-${DASHBOARD_PREVIEW_BYTES - 1}` } })
  const [, charset] = /charset=(utf-16[lb]e)/.exec(response.headers.get('content-type') ?? '') ?? []
  const text = new TextDecoder(charset).decode(await response.arrayBuffer())
  const cut =
    size > DASHBOARD_PREVIEW_BYTES && note(`The first ${formatSize(DASHBOARD_PREVIEW_BYTES)} of ${formatSize(size)}.`)
  return [element('pre', { tabindex: 0 }, text), cut]
}

/** Everything comes from the gateway's origin, in elements that run no script. Nothing is ever made a blob of ours. */
async function viewOf(url: string, name: string, signal: AbortSignal): Promise<Child[]> {
  const { ok, status, headers } = await fetch(url, { method: 'HEAD', signal })
  if (!ok) return [note(`The gateway answered ${status}. Open it in a new tab to see why.`)]
  const type = headers.get('content-type') ?? ''
  const [family = ''] = type.split('/')
  if (family === 'image') return [element('img', { src: url, alt: name })]
  if (family === 'video' || family === 'audio') return [element(family, { src: url, controls: '' })]
  if (/^(text\/html|application\/xhtml)/.test(type)) {
    return [element('iframe', { sandbox: '', src: url, title: name }), note('Scripts are off in a preview.')]
  }
  const isText = family === 'text' || /json|xml|javascript|x-sh|toml|symlink/.test(type.replace(/vnd\.openxml.*/, ''))
  if (isText) return textOf(url, Number(headers.get('content-length')), signal)
  return [note(`There is no preview for ${type}. Open it in a new tab, or download it.`)]
}

/** Shows a file in a dialog. `url` is on the gateway, if there is one. */
export async function preview(name: string, url: string | undefined): Promise<void> {
  const dialog = byId<HTMLDialogElement>('preview')
  const body = byId('preview-body')
  const closed = new AbortController()
  dialog.onclose = (): void => {
    if (dialog.open) return
    closed.abort()
    body.replaceChildren()
  }
  show(byId('preview-title'), printable(name))
  const download = url && new URL(url)
  if (download) download.searchParams.set('download', 'true')
  const link = (href: string, label: string): Element =>
    element('a', { href, class: 'quiet', target: '_blank', rel: 'noopener noreferrer' }, label)
  show(byId('preview-links'), url && link(url, 'Open in a new tab'), download && link(download.href, 'Download'))
  body.replaceChildren(
    note(url ? 'Loading…' : 'A preview needs the gateway, and Addresses.Gateway has no TCP address.'),
  )
  dialog.showModal()
  if (!url) return
  const mine = dialog.onclose
  const view = await viewOf(url, name, closed.signal).catch(() => [
    note(
      `The gateway at ${new URL(url).origin} cannot be reached from this browser. If you forward ports, forward that one too.`,
    ),
  ])
  if (dialog.open && dialog.onclose === mine) show(body, ...view)
}
