import { STATUS_CODES } from 'node:http'
import { html, Markup } from '../../common/page/html.ts'
import { THEME_CSS } from '../../common/page/theme.ts'
import { printable } from '../../common/text/printable.ts'

/** For the pages that the gateway makes itself, which show strangers' text and need no script. */
export const PAGE_HEADERS = {
  'Content-Type': 'text/html; charset=utf-8',
  'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
} as const

const STYLE = new Markup(`${THEME_CSS}
body { max-width: 1000px; }
header { margin-bottom: 16px; }
h1 { font-size: 19px; }
h1, p, code, td:first-child, pre { overflow-wrap: anywhere; }
td:first-child { width: 100%; white-space: normal; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
pre { margin: 0; font: 13px/1.5 var(--mono); white-space: pre-wrap; }`)

/** A page up to the inside of its one card. */
export function pageStart(title: string, header: Markup): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${printable(title)}</title>
<style>${STYLE}</style>
<header>${header}</header>
<main class="card">`.text
}

export const PAGE_END = '</main>\n</html>\n'

export function errorPage(status: number, message: string): string {
  const title = `${status} ${STATUS_CODES[status]}`
  return pageStart(title, html`<h1>${title}</h1>`) + html`<p>${message}</p>`.text + PAGE_END
}
