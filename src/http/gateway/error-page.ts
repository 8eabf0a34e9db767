import { STATUS_CODES } from 'node:http'
import { html, type Markup } from '../../common/page/html.ts'
import { printable } from '../../common/text/printable.ts'
import type { Config } from '../../config/schema.ts'
import { PAGE_END, pageStart } from './pages.ts'
import type { Refusal } from './refusal.ts'

/** By status: what happened in plain words, and what a visitor can do about it. */
const ADVICE: Record<number, readonly [string, ...string[]]> = {
  400: [
    'The gateway cannot read this address.',
    'Check that it was copied whole. An address looks like /ipfs/CID/file or /ipns/NAME/file.',
  ],
  404: [
    'There is nothing at this address.',
    'Check the spelling: names are case-sensitive, and content is at /ipfs/CID or /ipns/NAME.',
  ],
  405: ['This gateway is read-only.', 'To add content, use a node of your own.'],
  406: [
    'The gateway does not give this content in that form.',
    'Add ?format=raw or ?format=car to the address, and open the download with an IPFS tool.',
  ],
  410: ['The owner of this gateway has blocked this content.', 'If that seems a mistake, tell the owner.'],
  412: ['The request set a condition that does not hold.', 'Reload the page.'],
  416: ['The file does not have the bytes that were asked for.', 'Start the download again from its beginning.'],
  429: ['The gateway is busy.', 'Try again in a minute.'],
  501: ['The gateway cannot show this.', 'Add ?format=raw to the address to download the block.'],
  503: ['The node is offline or stopping.', 'Try again in a minute.'],
  504: [
    'The content did not arrive in time.',
    'Try again: the search for peers that have it may need longer.',
    'Make sure that a node which has it is online, and that others can reach it.',
  ],
}
const OTHERWISE = [
  'The content is not valid, or the gateway failed.',
  'Reload the page. If the same happens, send the details to whoever published the content.',
] as const

function diagnosisLink(uri: string | undefined, service: string): Markup | undefined {
  const url = URL.parse(service)
  const [, cid] = /^ipfs:\/\/(\w+)/.exec(uri ?? '') ?? []
  if (!url || !cid) return undefined
  url.searchParams.set('cid', cid)
  return html`<a href="${url.href}" rel="noreferrer noopener">Inspect retrievability of CID</a> at ${url.host}.`
}

/** A way on from here. `uri` is the content's, once the request was understood that far. */
function wayOn({ status, message }: Refusal, uri: string | undefined, config: Config['Gateway']): Markup | undefined {
  if (status === 504) return diagnosisLink(uri, config.DiagnosticServiceURL)
  if (status !== 404 || !uri) return undefined
  if (uri.startsWith('ipns:') && message.startsWith('could not resolve name'))
    return html`Try again later: a name that was only just published can take some minutes to be found.`
  if (!/^\w+:\/\/[^/]+\/./.test(uri)) return undefined
  return html`<a href="${uri.endsWith('/') ? '../' : './'}">Open the folder above it</a>.`
}

export function errorPage(refusal: Refusal, uri: string | undefined, config: Config['Gateway']): string {
  const { status, message } = refusal
  const title = `${status} ${STATUS_CODES[status]}`
  const [meaning, ...steps] = ADVICE[status] ?? OTHERWISE
  const items = [...steps, wayOn(refusal, uri, config)].map((step) => step && html`<li>${step}</li>`)
  const body = html`<div class="problem"><h2>What went wrong</h2>
<pre>${printable(message)}</pre>
<h2>What to try</h2>
<ul>${items}</ul></div>`
  return pageStart(title, html`<p class="muted">${title}</p><h1>${meaning}</h1>`) + body.text + PAGE_END
}
