import { html, Markup } from '../../common/page/html.ts'
import { iconsCss } from '../../common/page/icons.ts'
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
.lead { color: var(--muted); font-weight: 400; }
${iconsCss({ file: '.file td:first-child::before', folder: '.folder td:first-child::before' })}
.listing td:first-child { position: relative; padding-left: 26px; }
.listing tr[class] td:first-child::before { content: ""; position: absolute; top: 9px; left: 0; }
.folder td:first-child { font-weight: 600; }
.ipfs-hash { color: var(--muted); font: 12.5px var(--mono); }
.problem { display: grid; gap: 8px; }
.problem h2:not(:first-child) { margin-top: 12px; }
.problem pre { padding: 10px 12px; background: var(--well); border-radius: 8px; }
.problem ul { padding-left: 20px; list-style: disc; }
@media (max-width: 560px) {
  body { padding: 16px 12px; }
  h1 { font-size: 16px; }
  .card { padding: 12px 14px; }
  .listing :is(th, td):nth-child(2) { display: none; }
}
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
